# This file marks the folder as a book: `croaker build` and `croaker run` use its notebooks and data.
version: 1

# Parameters for every build of this book, by chapter, such as `yield_per_recruit: {M: 0.25}`.
parameters: {}

# A chapter on the left also takes the parameters set for the chapter on the right, unless it is
# given its own. So the fit, its diagnostics and the stock's status describe one assessment.
follows:
  diagnostics: catch_at_age
  stock_status: catch_at_age

# A first build starts these first, so that no core is left waiting for one at the end. Later builds
# go by each chapter's last time.
slowest: [state_space, diagnostics, production_models, length_based, catch_at_age, stock_status]
