title: Modal lengths of croaker in trawls and pound nets, 1956 to 1958
table: Table 11
units:
  length_mm: mm
  age: years
notes: From Massmann and Pacheco (1960). The two October rows are newly hatched fish, and have no year.
  May 1958 is printed as 250-270, and given here as its middle.
