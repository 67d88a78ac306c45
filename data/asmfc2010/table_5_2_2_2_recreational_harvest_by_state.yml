title: Recreational harvest by state
table: Table 5.2.2.2
units:
  number: fish
notes: Each year's sum is within 2 fish of Table 5.2.2.1.
