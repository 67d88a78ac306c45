title: Standardised catch residuals of the final model
table: Section C, Figure A.23
