- id: pysem
  name: pysem
  description: Check the whole project with pysem.
  entry: pysem check --force-exclude
  language: rust
  # A change, or a deletion, can break a file that the commit does not touch.
  pass_filenames: false
  always_run: true
  require_serial: true
