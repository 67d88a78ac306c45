title: Mean total length at age in earlier studies, surveys and fisheries
table: Tables 2.2.1 to 2.2.3
units:
  age: years
  length_cm: cm
notes: n is the whole data set's number of fish. The report takes ChesMMAP's one fish aged -1 for a slip
  of entry. The Georgia row is placed from age 0 by its count of cells, and may start at age 1.
