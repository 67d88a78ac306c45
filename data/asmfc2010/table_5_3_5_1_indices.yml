title: Indices of abundance, as submitted for review
table: Table 5.3.5.1
units:
  index: fish per trip (recreational_cpue), kg per tow (SEAMAP) or fish per tow
notes: SEAMAP, VIMS and NC195 equal the final model's inputs. The review had the NMFS index recalculated
  and the recreational one dropped.
