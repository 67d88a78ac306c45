title: Males and females by month
table: Table 6
units:
  males: fish
  females: fish
notes: The report stars the chi-square values above 6.63 as P < 0.01. They are about half the standard
  statistic.
