title: Lorenzen's natural mortality at age
table: Table 2.4.2.2
units:
  age: years
  m: per year
notes: Each printed column ends at its data set's maximum age in Table 2.4.2.1.
