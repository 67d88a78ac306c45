title: FMSY with shrimp-trawl F given to the model as a fixed series
table: Section E, Table 1
units:
  multiplier: times the estimated series of shrimp-trawl F
  held_f: per year
  fmsy: per year
notes: Shrimp-trawl F is held at `held_f` while FMSY is found. That is its mean over the last `years_averaged`,
  or else one value for all runs.
