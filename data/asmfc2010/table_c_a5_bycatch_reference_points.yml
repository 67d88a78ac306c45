title: Reference points of the final model with shrimp-trawl bycatch
table: Section C, Table A.5
