title: Total mortality of year classes from catch curves
table: Appendix 6, Tables A6.1 and A6.2
units:
  z: per year
