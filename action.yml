name: Pavane
description: Verify Move packages and Boogie programs, and annotate what fails
branding:
  icon: check-circle
  color: green

inputs:
  paths:
    description: Files, packages or folders, one on each line
    default: .
  shard:
    description: The part of the work to do, as I/N
    default: 1/1
  args:
    description: More flags for pavane verify, separated by spaces
    default: ""
  sarif-file:
    description: Write SARIF to this file, in place of annotations
    default: ""

runs:
  using: composite
  steps:
    - name: Identify this version of Pavane
      id: version
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        digest=$(find Cargo.* frontend vcgen solver-bridge tools -type f -exec sha256sum {} + | sort | sha256sum)
        echo "key=$RUNNER_ARCH-${ImageOS:-linux}-${digest:0:16}" >>"$GITHUB_OUTPUT"

    - name: Restore Pavane
      id: installed
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/pavane
        key: pavane-${{ steps.version.outputs.key }}

    - name: Build Pavane
      if: steps.installed.outputs.cache-hit != 'true'
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        cargo install --locked --path tools --root "$RUNNER_TEMP/pavane" --target-dir "$RUNNER_TEMP/pavane-build"

    - name: Save Pavane
      if: steps.installed.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/pavane
        key: pavane-${{ steps.version.outputs.key }}

    - name: Restore proofs
      id: proofs
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/pavane-cache
        key: pavane-proofs-${{ steps.version.outputs.key }}-${{ github.job }}-${{ inputs.shard }}-${{ github.sha }}
        restore-keys: pavane-proofs-${{ steps.version.outputs.key }}-${{ github.job }}-${{ inputs.shard }}-

    - name: Verify
      shell: bash
      # Inputs go through the environment, so that a shell never reads them as code.
      env:
        PATHS: ${{ inputs.paths }}
        SHARD: ${{ inputs.shard }}
        ARGS: ${{ inputs.args }}
        SARIF_FILE: ${{ inputs.sarif-file }}
        PAVANE_CACHE_DIR: ${{ runner.temp }}/pavane-cache
      run: |
        echo "$RUNNER_TEMP/pavane/bin" >>"$GITHUB_PATH"
        mapfile -t paths < <(grep . <<<"$PATHS")
        read -ra args <<<"${ARGS//$'\n'/ }"
        verify=("$RUNNER_TEMP/pavane/bin/pavane" verify --shard "$SHARD" "${args[@]}")
        if [[ -n $SARIF_FILE ]]; then
          "${verify[@]}" --format sarif -- "${paths[@]}" >"$SARIF_FILE"
        else
          "${verify[@]}" --format github -- "${paths[@]}"
        fi

    # A run with one failure still proved everything else.
    - name: Save proofs
      if: ${{ !cancelled() && steps.proofs.outcome == 'success' && steps.proofs.outputs.cache-hit != 'true' }}
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/pavane-cache
        key: ${{ steps.proofs.outputs.cache-primary-key }}
