title: Recruits with surveys given almost no emphasis
table: Table C.5
units:
  each run: millions
