format: jb-book
root: chapters/index
parts:
  - caption: Start here
    chapters:
      - file: chapters/ideas
  - caption: Published methods
    chapters:
      - file: chapters/winter_run
      - file: chapters/scalers
      - file: chapters/opih
      - file: chapters/multistock
      - file: chapters/cohort
      - file: chapters/doubling
        sections:
          - file: chapters/doubling_simulations
      - file: chapters/timing
  - caption: Our forecasters
    chapters:
      - file: chapters/scoreboard
      - file: chapters/forecast
      - file: chapters/inseason
  - caption: For reviewers
    chapters:
      - file: chapters/ledger
      - file: chapters/build
      - file: docs/glossary
      - file: docs/references
  - caption: Manual
    chapters:
      - file: docs/start
      - file: docs/year
      - file: docs/inputs
      - file: docs/outputs
      - file: docs/data
      - file: docs/results
      - file: docs/api
      - file: docs/contributing
  - caption: Commands
    chapters:
      - file: docs/commands/app
      - file: docs/commands/forecast
      - file: docs/commands/review
      - file: docs/commands/compare
      - file: docs/commands/returns
      - file: docs/commands/cohort
      - file: docs/commands/gp
      - file: docs/commands/ensemble
      - file: docs/commands/scalers
      - file: docs/commands/doubling
      - file: docs/commands/timing
      - file: docs/commands/reproduce
