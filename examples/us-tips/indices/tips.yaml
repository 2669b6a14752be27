id: TIPS
name: US Treasury inflation-protected securities
family: bond
base_date: 2013-04-30
eligibility:
  include: {type: [inflation_linked]}
  min_term: 1y
children: [{by: term, buckets: [1, 5, 10]}]
# FedInvest has no closing prices for 2014-09-12 or 2014-11-21. Carry the previous day's instead of holding the index.
checks: {min_priced: 0%}
