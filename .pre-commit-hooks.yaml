- id: pavane-installed
  name: pavane verify
  description: Verify what a commit affects, with the Pavane that is on the PATH
  entry: pavane verify --changed
  language: system
  files: &files (\.move|\.bpl|(^|/)(Move\.toml|Move\.lock|Prover\.toml))$
  # One process sees all the files, so that each package is verified once.
  require_serial: true

- id: pavane
  name: pavane verify
  description: The same, with a Pavane that is built from this repository on first use
  entry: pavane verify --changed
  language: python
  files: *files
  require_serial: true

- id: pavane-check
  name: pavane check
  description: Compile and type-check what a commit affects, without proving anything
  entry: pavane check --changed
  language: python
  files: *files
  require_serial: true
