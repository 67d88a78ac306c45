title: Length-weight curves of earlier studies, surveys and fisheries
table: Tables 2.2.6, 2.2.7 and 2.2.9
units:
  a: g, from total length in cm
notes: Weight is a times length to the power b. The standard error of a for NC trawls, pooled, is kept
  as printed, and looks ten times too large.
