title: Weights of the data in five sensitivity runs
table: Table A8.1
notes: Each multiplies a part of the objective. The column `series` gives this book's name for it. The final
  model has no recreational CPUE.
