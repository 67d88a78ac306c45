title: Croaker catch rates of the York River survey's trawls
table: Table 10
units:
  tows: tows
  catch_per_tow: fish per tow
  percent: '%'
notes: chi2_of_year repeats each year's total on its rows. 1974 and 1978 had one gear and are left
  out.
