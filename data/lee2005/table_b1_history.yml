title: Biomass, recruits at age 1 and spawning stock in the base run
table: Table B.1
units: {biomass: thousand t, recruits: millions, eggs: 'billions, as printed'}
