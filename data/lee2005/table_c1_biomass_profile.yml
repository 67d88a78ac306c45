title: Biomass with the 1994 year class held at other sizes
table: Table C.1
units: {10 to 900: thousand t}
notes: Each column is headed by the size of the year class at age 1, in millions.
