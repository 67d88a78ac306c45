title: Agreement between two readings of each hard part
table: Chapter 1, text
units:
  percent_agreement: percent
  n: fish
notes: Each percentage fixes a whole number of the 45 fish. 34 of 45 is 75.56%, which the report cuts
  to 75.5.
