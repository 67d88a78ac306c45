title: Full fishing mortality by fleet and year in the final model
table: Section C, Table A.2
units: {estimate: per year, se: per year}
