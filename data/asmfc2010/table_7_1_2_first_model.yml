title: Fishing mortality and recruitment deviations of the first model
table: Tables 7.1.2.2 and 7.1.2.3
units:
  f_commercial to f_recreational_discards: per year, at full selection
  recruitment_deviation: natural logarithm
