title: Yield per recruit at F = 0.75 and F = 2
table: Table 8
units:
  M: per year
  t_c: years
  yield_g_at_f_0_75: g
  yield_g_at_f_2: g
  percent_increase: '%'
notes: The report heads the second yield Fmax; it is the highest F that it tried, 2. Its percentage
  is the gain as a share of the yield at F = 2.
