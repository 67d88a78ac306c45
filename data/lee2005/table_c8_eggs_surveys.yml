title: Spawning stock with surveys given almost no emphasis
table: Table C.8
units:
  each run: 10⁹ eggs
