title: Shrimp landings and croaker bycatch, 1950 to 2008
table: Table A1.2
units:
  shrimp_tonnes: t
  croaker_landed_tonnes: t
  bycatch_tonnes: t
notes: Each bycatch follows from its row. The croaker landings are within 10 t of all commercial landings
  from North Carolina to Florida in Table 5.1.2.1.
