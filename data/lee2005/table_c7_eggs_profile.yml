title: Spawning stock with the 1994 year class held at other sizes
table: Table C.7
units:
  each run: 10⁹ eggs
