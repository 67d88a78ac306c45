title: Commercial landings by state, 1950 to 2008
table: Table 5.1.2.1
units:
  tonnes: t
notes: A state with no landings has no row. Checked against the model's coastwide landings and against
  Table A1.2.
