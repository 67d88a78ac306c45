format: jb-book
root: book/index
parts:
  - caption: The assessment
    numbered: 1
    chapters:
      - file: notebooks/catch_at_age
      - file: notebooks/diagnostics
      - file: notebooks/stock_status
  - caption: Sources
    chapters:
      - file: book/references
