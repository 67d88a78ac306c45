title: Growth and longevity behind Lorenzen's mortality at age
table: Table 2.4.2.1
units:
  max_age: years
  linf: cm
  k: per year
  t0: years
