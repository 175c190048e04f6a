name: Pavane
description: Verify or scan Move packages and Boogie programs, and annotate what fails
branding:
  icon: check-circle
  color: green

inputs:
  command:
    description: What to run. `verify` proves specifications, and `scan` finds defects in Move code that has none
    default: verify
  paths:
    description: Files, packages or folders, one on each line
    default: .
  shard:
    description: The part of the work to do, as I/N
    default: 1/1
  args:
    description: More flags for the command, separated by spaces
    default: ""
  sarif-file:
    description: Write SARIF to this file, in place of annotations
    default: ""
  install:
    description: Where Pavane comes from. `source` builds it, `none` takes it from the PATH, and anything else is the path or URL of a wheel
    default: source

runs:
  using: composite
  steps:
    - name: Identify this version of Pavane
      id: version
      if: inputs.install == 'source'
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        digest=$(find Cargo.* frontend vcgen solver-bridge tools -type f -exec git hash-object {} + | sort | git hash-object --stdin)
        echo "key=$RUNNER_ARCH-${ImageOS:-$RUNNER_OS}-${digest:0:16}" >>"$GITHUB_OUTPUT"

    - name: Restore Pavane
      id: installed
      if: inputs.install == 'source'
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/pavane
        key: pavane-${{ steps.version.outputs.key }}

    - name: Build Pavane
      if: inputs.install == 'source' && steps.installed.outputs.cache-hit != 'true'
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        cargo install --locked --path tools --root "$RUNNER_TEMP/pavane" --target-dir "$RUNNER_TEMP/pavane-build"

    - name: Save Pavane
      if: inputs.install == 'source' && steps.installed.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/pavane
        key: pavane-${{ steps.version.outputs.key }}

    - name: Find Pavane
      id: pavane
      shell: bash
      env:
        INSTALL: ${{ inputs.install }}
      run: |
        case $INSTALL in
          source) folder=$RUNNER_TEMP/pavane/bin ;;
          none)
            found=$(command -v pavane) || { echo "::error::install is none, but pavane is not on the PATH"; exit 1; }
            folder=$(dirname "$found")
            ;;
          *.whl | *.whl#*)
            python3 -m pip install --quiet --no-index --no-deps --upgrade --target "$RUNNER_TEMP/pavane-wheel" -- "$INSTALL"
            folder=$RUNNER_TEMP/pavane-wheel/bin
            ;;
          *) echo "::error::install must be source, none, or a wheel"; exit 1 ;;
        esac
        [[ $INSTALL == none ]] || echo "$folder" >>"$GITHUB_PATH"
        echo "executable=$folder/pavane" >>"$GITHUB_OUTPUT"
        echo "key=$(git hash-object "$folder/pavane")" >>"$GITHUB_OUTPUT"

    - name: Restore proofs
      id: proofs
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/pavane-cache
        key: pavane-proofs-${{ steps.pavane.outputs.key }}-${{ github.job }}-${{ inputs.command }}-${{ inputs.shard }}-${{ github.sha }}
        restore-keys: pavane-proofs-${{ steps.pavane.outputs.key }}-${{ github.job }}-${{ inputs.command }}-${{ inputs.shard }}-

    - name: Verify
      shell: bash
      # Inputs go through the environment, so that a shell never reads them as code.
      env:
        PAVANE: ${{ steps.pavane.outputs.executable }}
        COMMAND: ${{ inputs.command }}
        PATHS: ${{ inputs.paths }}
        SHARD: ${{ inputs.shard }}
        ARGS: ${{ inputs.args }}
        SARIF_FILE: ${{ inputs.sarif-file }}
        PAVANE_CACHE_DIR: ${{ runner.temp }}/pavane-cache
      run: |
        [[ $COMMAND == verify || $COMMAND == scan ]] || { echo "::error::command must be verify or scan"; exit 2; }
        reports=$(mktemp -d "$RUNNER_TEMP/pavane-reports.XXXXXX")
        read -ra line <<<"$COMMAND ${ARGS//$'\n'/ }"
        line+=(--shard "$SHARD" --report "markdown=$reports/summary")
        if [[ -n $SARIF_FILE ]]; then
          line+=(--report "sarif=$SARIF_FILE")
        else
          line+=(--report "github=$reports/annotations")
        fi
        line+=(--)
        while IFS= read -r path; do [[ -z $path ]] || line+=("$path"); done <<<"$PATHS"
        code=0
        "$PAVANE" "${line[@]}" || code=$?
        [[ ! -f $reports/annotations ]] || sed -n '/^::/p' "$reports/annotations"
        [[ ! -f $reports/summary ]] || cat "$reports/summary" >>"$GITHUB_STEP_SUMMARY"
        exit "$code"

    # A run with one failure still proved everything else.
    - name: Save proofs
      if: ${{ !cancelled() && steps.proofs.outcome == 'success' && steps.proofs.outputs.cache-hit != 'true' }}
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/pavane-cache
        key: ${{ steps.proofs.outputs.cache-primary-key }}
