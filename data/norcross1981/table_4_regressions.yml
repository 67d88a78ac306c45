title: Landings regressed on the all-season juvenile index of several earlier years
table: Table 4
units:
  lags: years
  stepwise_lag: years
notes: The index itself was not printed. Stepwise selection kept one lag in each case.
