title: Croaker and shrimp caught in three bycatch studies
table: Table A1.1
units:
  shrimp_weight: as in unit
  croaker_weight: as in unit
notes: first_year, from the appendix's text, is the first year to which each ratio is applied. Brown's
  ratio is the mean of two nets' ratios, not that of the totals.
