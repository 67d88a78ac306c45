title: Summer juvenile index, Virginia landings and year-class contributions
table: Table 13
units:
  summer_index: fish per 10-minute tow
  landings_next_year_million_lb: million lb
  contribution_million_lb: million lb
notes: Landings are those of the year after the year class. The 1965 contribution is kept as printed,
  0.481, although its parts sum to 1.481. Checked by applying Table 12's rules.
