title: Tests for a difference between the sexes in growth and in weight at length
table: Tables 2.2.8 to 2.2.11
units:
  males: fish
  females: fish
notes: The numbers of fish come from Tables 2.2.8 and 2.2.9.
