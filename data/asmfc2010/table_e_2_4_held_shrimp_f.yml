title: FMSY with shrimp-trawl F held at its estimated mean
table: Section E, Tables 2 to 4
units:
  multiplier: times the estimated bycatch
  held_f: per year
  fmsy: per year
