title: Mean total length at age in September, 1988 to 1990
table: Table 3
units:
  age: years
  mean: mm
  sd: mm
  n: fish
notes: Ages 1 to 7 sum to the 753 fish that the text gives.
