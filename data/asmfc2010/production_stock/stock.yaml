# The age-structured production model of the 2010 assessment's Appendix 4: its mid-Atlantic run.
# Catches and indices are Table A4.1. The appendix prints no CVs and no biology, so these are assumed:
# - a CV of 0.1 for catches, 0.5 for surveys and 0.7 for the anglers' catch rate, which halves its
#   weight, since the earlier assessment gave fishery data less;
# - that assessment's M, steepness and maturity, as the 2010 report quotes them, with the 2010 growth.
format_version: 1
name: Atlantic croaker, age-structured production model
source: ASMFC 2010, Atlantic Croaker 2010 Benchmark Stock Assessment, Appendix 4
years: [1973, 2008]
ages: [0, 10]
units: {biomass: t, numbers: fish}

biology:
  female_share: 0.5
  weight_curve: {linf: 43.1, k: 0.214, t0: -2.35, a: 7.3e-9, b: 3.14}

recruitment: {steepness: 0.76, sd: 0.7071067811865476}
first_year: {form: equilibrium}
max_f: 3

# Table A4.2, with its scrap and recreational columns exchanged. As printed, anglers take mostly ages
# 0 to 2, and their own index, MRFSS, has the curve that the table gives to scrap.
fleets:
  commercial:
    label: Commercial landings
    selectivity: {form: fixed, values: [0.036, 0.383, 0.606, 0.809, 1, 1, 1, 1, 1, 1, 1]}
  scrap_and_discards:
    label: Scrap and discards
    selectivity: {form: fixed, values: [0.286, 1, 0.508, 0.209, 0.082, 0.01, 0.015, 0.01, 0, 0, 0]}
  recreational:
    label: Recreational harvest
    selectivity: {form: fixed, values: [0.083, 0.737, 0.863, 0.972, 1, 1, 1, 1, 1, 1, 1]}

surveys:
  NEFSC:
    unit_label: fish per tow
    timing: 0.75
    selectivity: {form: fixed, values: [0.79, 1, 0.4, 0.34, 0.11, 0.12, 0, 0, 0, 0, 0]}
  MRFSS:
    unit_label: fish per trip
    selectivity: recreational
  SEAMAP:
    unit: weight
    timing: 0.875
    selectivity: {form: fixed, values: [1, 0.4, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
  VIMS:
    unit_label: age-0 fish per tow
    timing: 0.417
    selectivity: {form: fixed, ages: [0]}
