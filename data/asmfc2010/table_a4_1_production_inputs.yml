title: Mid-Atlantic removals and indices, 1973 to 2008
table: Table A4.1
units:
  commercial: t
  recreational: t
  scrap_and_discards: t
  NEFSC: fish per tow
  MRFSS: fish per trip
  VIMS: fish per tow
notes: A blank is the table's -1. To 1991 the commercial landings are within 1 t of New Jersey to
  North Carolina in Table 5.1.2.1. The table gives no unit for SEAMAP.
