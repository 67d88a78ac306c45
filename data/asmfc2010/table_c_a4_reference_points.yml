title: Reference points of the final model
table: Section C, Table A.4
notes: The program that computed these left the female share out of fished spawners per recruit.
