title: Distance classes with significant spatial correlation in the autumn surveys
table: Tables 4.1 and 4.2
units:
  5 to 80: km, the upper end of the class
notes: 1 is significantly positive, -1 significantly negative and 0 neither. The shading of classes beyond
  the reliable range is not kept. Checked against the years that section 4.3 names.
