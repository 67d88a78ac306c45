title: Length at 50% maturity
table: Chapter 3, text
units:
  l50: mm
  se: mm
