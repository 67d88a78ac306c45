title: Discard ratios from observed trips, 2003 to 2008
table: Table 5.1.3.3.2
units:
  gill_net_tonnes: t
  trawl_tonnes: t
notes: Ratios are weight discarded over weight landed. Added to the scrap landings, the tonnes are
  within 1% of Table A4.1's scrap and discards in 2003 and 2006, and up to 35% lower in the other
  years.
