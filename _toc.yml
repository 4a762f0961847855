format: jb-book
root: chapters/index
parts:
  - caption: Published methods
    chapters:
      - file: chapters/winter_run
      - file: chapters/scalers
  - caption: For reviewers
    chapters:
      - file: chapters/ledger
      - file: docs/references
