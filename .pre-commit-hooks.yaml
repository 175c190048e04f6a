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

- id: pavane-scan-installed
  name: pavane scan
  description: Find defects in the Move packages that a commit affects, with the Pavane that is on the PATH
  entry: pavane scan --changed
  language: system
  files: *files
  require_serial: true

- id: pavane-scan
  name: pavane scan
  description: The same, with a Pavane that is built from this repository on first use
  entry: pavane scan --changed
  language: python
  files: *files
  require_serial: true
