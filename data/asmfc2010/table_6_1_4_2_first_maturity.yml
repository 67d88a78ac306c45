title: Maturity at age in the first model
table: Table 6.1.4.2
units:
  age: years
  maturity: proportion mature
notes: All older fish are mature. The review panel rejected this schedule.
