title: Recruits with the 1994 year class held at other sizes
table: Table C.4
units:
  each run: millions
