# The final model of the 2010 coastwide assessment. The tables beside this file are the inputs
# printed in Appendix A1 of the report's Section C.
format_version: 1
name: Atlantic croaker
source: ASMFC 2010, Atlantic Croaker 2010 Benchmark Stock Assessment, Section C
years: [1988, 2008]
ages: [0, 15]
units: {biomass: t, numbers: fish}

biology:
  female_share: 0.5
  # Length in cm on 1 January, weight in tonnes.
  weight_curve: {linf: 43.1, k: 0.214, t0: -2.35, a: 7.3e-9, b: 3.14}

recruitment:
  steepness: 0.76
  # The report penalises the plain sum of squared deviations, which is a variance of 1/2.
  sd: 0.7071067811865476

max_f: 3

fleets:
  commercial:
    label: Commercial landings
    selectivity: double_logistic
    composition_unit: weight
  scrap_and_discards:
    label: Commercial scrap and discards
    selectivity: double_logistic
    composition_unit: weight
  recreational_harvest:
    label: Recreational harvest
    selectivity: logistic
    composition_unit: weight
  recreational_discards:
    label: Recreational discards
    selectivity: double_logistic
    composition_unit: weight
  shrimp_trawl:
    label: Shrimp-trawl bycatch
    selectivity: {form: fixed, ages: [0]}
    composition_unit: weight
    directed: false
    optional: true

surveys:
  NMFS:
    unit_label: fish per tow
    timing: 0.75
    selectivity: double_logistic
  SEAMAP:
    unit: weight
    unit_label: kg per tow
    composition_unit: weight
    timing: 0.875
    selectivity: double_logistic
  VIMS:
    unit_label: age-0 fish per tow
    timing: 0.417
    selectivity: {form: fixed, ages: [0]}
  NC195:
    unit_label: age-0 fish per tow
    timing: 0.5
    selectivity: {form: fixed, ages: [0]}

reference_points:
  as_published: {female_share_left_out: true, plus_group_uses_previous_z: true}
