title: Population parameters of the final model
table: Section C, Table A.1
notes: All are on the log scale. The report numbers the ages from 1, so N1988,1 is age 0. The column "parameter" gives the name used in this library.
