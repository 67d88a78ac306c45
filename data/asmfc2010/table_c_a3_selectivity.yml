title: Selectivity parameters of the final model
table: Section C, Table A.3
units: {estimate: years of age, se: years of age}
