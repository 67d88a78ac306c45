title: Anglers' catch and harvest on trips directed at croaker
table: Tables 5.2.4.1 to 5.2.4.3
units:
  catch: fish per trip
  harvest: fish per trip
  catch_pse: '%'
  harvest_pse: '%'
notes: The mid-Atlantic is New Jersey to North Carolina, and the south Atlantic South Carolina to Florida.
  PSE is the standard error as a percentage.
