title: Total fishing mortality at ages 1 to 5 in the base run
table: Table B.3
units: {age_1 to age_5: per year}
