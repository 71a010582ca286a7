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
  - caption: Look-up
    chapters:
      - file: book/notation
      - file: book/benchmarks
      - file: book/references
