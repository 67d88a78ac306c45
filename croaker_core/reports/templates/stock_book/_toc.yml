format: jb-book
root: book/index
parts:
  - caption: The assessment
    numbered: 1
    chapters:
      - file: notebooks/catch_at_age
        title: The fit
      - file: notebooks/diagnostics
        title: Diagnostics
      - file: notebooks/stock_status
        title: Status and projections
  - caption: Sources
    chapters:
      - file: book/references
