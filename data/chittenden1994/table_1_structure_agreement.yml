title: Agreement in mark counts between hard parts
table: Table 1
units:
  percent_agreement: percent
  n: fish
notes: 8 of 45 is 17.78%, which the report cuts to 17.7.
