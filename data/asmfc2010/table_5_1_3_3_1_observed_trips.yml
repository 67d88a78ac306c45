title: Observed trips on which croaker were discarded
table: Table 5.1.3.3.1
units:
  gill_net: trips
  trawl: trips
  other: trips
notes: Checked against the printed totals.
