title: The first model's reference points at other values of steepness
table: Table A8.3
units:
  ssbmsy: t
  fmsy: per year
