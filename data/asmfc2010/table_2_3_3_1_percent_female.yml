title: Females as a percentage of each data set, by month
table: Table 2.3.3.1
units:
  1 to 12: '% female'
  annual: '% female'
notes: Years are pooled. n is the whole data set's number of fish; those of each month were not printed.
