title: Reference points and status in 2008 at several levels of shrimp-trawl bycatch
table: Section C, Table A.6
units:
  percent: percent of the estimated bycatch
  fmsy: per year
  ssbmsy: t
notes: The row for 0% disagrees with Table A.4, and FMSY at 100% with Table A.5.
