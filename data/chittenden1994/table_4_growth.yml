title: Von Bertalanffy parameters
table: Table 4
units:
  estimate: mm (linf), per year (k), years (t0)
notes: These do not fit the lengths of Table 3.
