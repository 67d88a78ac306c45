title: Von Bertalanffy parameters from earlier studies
table: Table 2.2.4
units:
  linf: cm
  k: per year
  t0: years
