title: Recruits with other assumptions
table: Table C.6
units:
  each run: millions
