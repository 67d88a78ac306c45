title: Anglers' catch rate on trips chosen by the other species caught
table: Table A2.3
units:
  index: fish per trip
notes: Standardised by a delta-gamma model. n counts the trips that caught croaker.
