# The 2010 assessment's first model, as it went to review (Section B). Its input file was not printed.
# Indices are Table 5.3.5.1, biology Table 6.1.4.2 and selectivity Table 6.1.4.3. Catches from 1988 and
# catch at age from 1996 are the final model's. Catches for 1981 to 1987 are rebuilt from Tables 5.1.2.1,
# 5.1.3.1.1, 5.1.3.3.3 and 5.2.2.1, with 10% of released fish dying at 67 g each, the mean that the
# final model's input implies for 1988 to 1992.
format_version: 1
name: Atlantic croaker, first model
source: ASMFC 2010, Atlantic Croaker 2010 Benchmark Stock Assessment, Section B
years: [1981, 2008]
ages: [0, 15]
units: {biomass: t, numbers: fish}

biology:
  female_share: 0.5
  weight_curve: {linf: 43.1, k: 0.214, t0: -2.35, a: 7.3e-9, b: 3.14}

recruitment: {steepness: 0.76, sd: 0.7071067811865476}
# The report's ratio multiplies unfished recruitment directly, not through the stock-recruit curve.
first_year: {form: equilibrium, ratio_scales_recruits: true}
max_f: 3

fleets:
  commercial:
    label: Commercial landings
    composition_unit: weight
    selectivity:
      form: fixed
      values: [0.03, 0.39, 0.92, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
  scrap_and_discards:
    label: Commercial scrap and discards
    composition_unit: weight
    selectivity:
      form: fixed
      values: [0.16, 1, 0.75, 0.39, 0.2, 0.1, 0.05, 0.03, 0.01, 0.01, 0, 0, 0, 0, 0, 0]
  recreational_harvest:
    label: Recreational harvest
    composition_unit: weight
    selectivity:
      form: fixed
      values: [0.11, 0.35, 0.7, 0.91, 0.98, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
  recreational_discards:
    label: Recreational discards
    composition_unit: weight
    selectivity:
      form: fixed
      values: [0.15, 0.4, 0.71, 0.94, 1, 0.73, 0.32, 0.1, 0.03, 0.01, 0, 0, 0, 0, 0, 0]

surveys:
  recreational_cpue:
    label: Anglers' catch rate
    unit_label: fish per trip
    selectivity:
      form: fixed
      values: [0.15, 0.4, 0.71, 0.94, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
  NMFS:
    unit_label: fish per tow
    timing: 0.75
    selectivity:
      form: fixed
      values: [0.28, 0.73, 1, 0.93, 0.77, 0.61, 0.45, 0.25, 0.09, 0.02, 0, 0, 0, 0, 0, 0]
  SEAMAP:
    unit: weight
    unit_label: kg per tow
    timing: 0.875
    selectivity:
      form: fixed
      values: [1, 0.12, 0.004, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  VIMS:
    unit_label: age-0 fish per tow
    timing: 0.417
    selectivity: {form: fixed, ages: [0]}
  NC195:
    unit_label: age-0 fish per tow
    timing: 0.5
    selectivity: {form: fixed, ages: [0]}

reference_points:
  # Scaling the fleets' joint selectivity to a peak of 1 was a change that the review asked for.
  as_published:
    female_share_left_out: true
    plus_group_uses_previous_z: true
    selectivity_not_scaled: true
