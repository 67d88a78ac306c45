title: Lifetime biomass of a black drum cohort under heavy early fishing
table: Table 4
units:
  M: per year
  F: per year
  biomass_g: g
notes: The cohort starts at 1,000 g. F is that after the first five years, which suffer a total F
  of 2. The F = 0 column has no early fishing either.
