id: UST
name: US Treasury bills, notes and bonds
family: bond
base_date: 2013-04-30
eligibility:
  include: {type: [fixed, zero]}
children: [{by: security_type}, {by: term, buckets: [0, 1, 3, 7, 10, 20]}]
# FedInvest has no closing prices for 2014-09-12 or 2014-11-21. Carry the previous day's instead of holding the index.
checks: {min_priced: 0%}
