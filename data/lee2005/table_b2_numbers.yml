title: Numbers at age in the base run
table: Table B.2
units: {age_1 to age_10: millions}
