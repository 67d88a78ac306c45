title: Conversions between measurements
table: Chapter 2, text
units:
  intercept: mm
  n: fish
