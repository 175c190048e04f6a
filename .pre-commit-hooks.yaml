- id: pavane
  name: pavane verify
  description: Verify the Move packages and Boogie files that a commit changes
  entry: pavane verify
  language: python
  files: &files (\.move|\.bpl|(^|/)(Move\.toml|Move\.lock|Prover\.toml))$
  # One process sees all the files, so that each package is verified once.
  require_serial: true

- id: pavane-check
  name: pavane check
  description: Compile and type-check them, without proving anything
  entry: pavane check
  language: python
  files: *files
  require_serial: true
