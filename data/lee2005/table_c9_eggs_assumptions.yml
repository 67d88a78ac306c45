title: Spawning stock with other assumptions
table: Table C.9
units:
  each run: 10⁹ eggs
