title: The heaviest croaker caught by anglers, by state
table: Table 10
units:
  weight_kg: kg
  weight_lb: lb
notes: All six records fall in 1977 to 1982. The report takes the large fish of those years for a few
  strong year classes, not a separate northern stock.
