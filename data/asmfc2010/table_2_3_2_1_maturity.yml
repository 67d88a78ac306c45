title: Length at 50% maturity by data set
table: Table 2.3.2.1
units:
  n: fish
  l50_males: cm
  l50_females: cm
  mature_age_2_males: percent
  mature_age_2_females: percent
notes: The rows estimated for the assessment. The report doubts the North Carolina data, which have only
  92 males.
