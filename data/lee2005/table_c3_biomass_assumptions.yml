title: Biomass with other assumptions
table: Table C.3
units: {each run: thousand t}
