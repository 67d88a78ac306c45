# A notebook or guide page that is not listed here is added after the last one that is.
# `pdf: false` keeps a part out of the PDF.
format: jb-book
root: book/index
parts:
  - caption: Start here
    numbered: 1
    chapters:
      - file: notebooks/primer
  - caption: The fish
    numbered: 1
    chapters:
      - file: notebooks/hard_parts
      - file: notebooks/growth
      - file: notebooks/mortality
      - file: notebooks/reproduction
  - caption: Yield per recruit
    numbered: 1
    chapters:
      - file: notebooks/yield_per_recruit
      - file: notebooks/black_drum
  - caption: Catches and recruitment
    numbered: 1
    chapters:
      - file: notebooks/removals_and_indices
      - file: notebooks/climate_recruitment
      - file: notebooks/spatial_recruitment
  - caption: The assessment
    numbered: 1
    chapters:
      - file: notebooks/catch_at_age
      - file: notebooks/diagnostics
      - file: notebooks/stock_status
      - file: notebooks/state_space
  - caption: Other models
    numbered: 1
    chapters:
      - file: notebooks/production_models
      - file: notebooks/length_based
  - caption: Evidence
    chapters:
      - file: book/reproduction
      - file: book/data
      - file: book/glossary
      - file: book/references
  - caption: Using the book
    pdf: false
    chapters:
      - file: book/teaching
      - file: book/guide/rerunning
      - file: book/guide/own_fish
      - file: book/guide/own_samples
      - file: book/guide/stocks
      - file: book/guide/random_effects
      - file: book/guide/studies
      - file: book/guide/publishing
      - file: book/guide/command_line
      - file: book/guide/systems
      - file: book/guide/speed
      - file: book/guide/architecture
      - file: book/guide/tests
      - file: book/api/index
        sections:
          - file: book/api/life_history
          - file: book/api/per_recruit
          - file: book/api/monitoring
          - file: book/api/assessment
          - file: book/api/io
          - file: book/api/plots
          - file: book/api/publish
          - file: book/api/reports
