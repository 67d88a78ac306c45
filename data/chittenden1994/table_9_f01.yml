title: Current fishing mortality and F0.1
table: Table 9, and Table 1 of Section III
units:
  M: per year
  f_current: per year
  f01: per year
notes: Age at first capture is 2. The row for M = 0.20 is in Section III only.
