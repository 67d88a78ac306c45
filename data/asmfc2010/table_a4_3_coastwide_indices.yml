title: Indices of the coastwide age-structured production run
table: Table A4.3
units:
  MRFSS: fish per trip
  SEAMAP: kg per tow
