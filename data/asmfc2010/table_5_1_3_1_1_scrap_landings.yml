title: Scrap and bait landings in North Carolina
table: Table 5.1.3.1.1
units:
  tonnes: t
notes: Years before 1986 are the report's estimates. With Table 5.1.3.3.3 they give the model's scrap
  and discards for 1988 to 1992.
