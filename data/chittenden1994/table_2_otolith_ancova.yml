title: Effect of length and age on otolith size
table: Table 2
units: {}
notes: 210 otoliths, 30 at each age from 1 to 7.
