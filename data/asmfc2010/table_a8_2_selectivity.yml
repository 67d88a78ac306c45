title: Other selectivity patterns tried with the first model
table: Table A8.2
units:
  age: years
notes: The report heads the first pattern as its base model's, but it is not that of Table 6.1.4.3, which
  gives the published FMSY. The table's third pattern is Table A4.2.
