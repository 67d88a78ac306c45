title: Fmax with entry at age 1, and the age at entry that gives the most yield per recruit
table: Section 3.3
units: {M: per year, fmax: per year, best_entry_age: years}
