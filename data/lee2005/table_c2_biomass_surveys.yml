title: Biomass with surveys given almost no emphasis
table: Table C.2
units: {each run: thousand t}
