title: Natural mortality from the growth coefficient
table: Table 2.4.1.2
units:
  k: per year
  m: per year
notes: Maximum age 17. Each pair of Alverson-Carney values is printed against the wrong K.
