title: Total fishing mortality and spawning biomass in the final model
table: Section C, Table A.7
units: {f_total: per year, ssb: t}
