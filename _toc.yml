format: jb-book
root: book/index
parts:
  - caption: Foundations
    chapters:
      - file: book/classical
  - caption: The papers
    chapters:
      - file: book/adjustment
      - file: book/counts
      - file: book/trapping
      - file: book/stable
      - file: book/abscissa
  - caption: Practice
    chapters:
      - file: book/case-study
      - file: book/running
      - file: book/command
      - file: book/teaching
      - file: book/marking
  - caption: Look-up
    chapters:
      - file: book/scoreboard
      - file: book/glossary
      - file: book/notation
      - file: book/api
      - file: book/methods
      - file: book/estimator
      - file: book/actuar
      - file: book/benchmarks
      - file: book/references
