# This file marks the folder as a book: `croaker build` and `croaker run` use its notebooks and data.
version: 1

# Parameters for every build of this book, by chapter, such as `yield_per_recruit: {M: 0.25}`.
parameters: {}
