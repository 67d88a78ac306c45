title: Point estimates of the three surplus-production runs
table: Table A5.2
units: {msy: t per year, bmsy: t, fmsy: per year}
notes: The survey is the NMFS autumn trawl, and the third index is SEAMAP. The first run is the base run.
