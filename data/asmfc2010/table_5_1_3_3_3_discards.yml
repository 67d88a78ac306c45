title: Commercial discards by gill nets and otter trawls
table: Table 5.1.3.3.3
units:
  gill_net_tonnes: t
  trawl_tonnes: t
notes: With the scrap landings these give the model's scrap and discards for 1988 to 1992, but not
  for later years.
