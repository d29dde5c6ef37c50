repos:
  # The URL or path of pysem's repository, and a tag or commit in it.
  # `pre-commit autoupdate` fills in the newest `rev`.
  - repo: /path/to/pysem
    rev: main
    hooks:
      - id: pysem
