title: Von Bertalanffy parameters by data set, sexes pooled
table: Table 2.2.5
units:
  n: fish
  max_age: years
  linf: cm
  k: per year
  t0: years
notes: The fit to the hook-and-line fish did not converge.
