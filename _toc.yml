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
  - caption: Look-up
    chapters:
      - file: book/command
      - file: book/notation
      - file: book/benchmarks
      - file: book/references
