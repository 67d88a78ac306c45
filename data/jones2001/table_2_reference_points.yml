title: F0.1 and Fmax for black drum
table: Table 2
units:
  K: per year
  M: per year
  t_c: years
  f01: per year
  fmax: per year
notes: A blank Fmax is the paper's ***, a curve still rising at F = 2. One F0.1 is printed with three
  decimals.
