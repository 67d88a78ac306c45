title: Lifetime biomass of a black drum cohort under uniform fishing
table: Table 3
units:
  M: per year
  F: per year
  biomass_g: g
notes: The cohort starts at 1,000 g.
