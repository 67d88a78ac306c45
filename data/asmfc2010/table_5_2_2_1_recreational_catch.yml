title: Recreational harvest and live releases
table: Table 5.2.2.1
units:
  harvest_number: fish
  harvest_tonnes: t
  released_number: fish
  harvest_number_pse: '%'
  harvest_tonnes_pse: '%'
  released_number_pse: '%'
notes: PSE is the standard error as a percentage. Checked against Table 5.2.2.2 and the model's recreational
  harvest.
