id: UST-7-10
name: US Treasury 7-10 years
family: bond
base_date: 2013-04-30
eligibility:
  include: {type: [fixed]}
  min_term: 7y
  max_term: 10y
checks: {min_priced: 0%}
