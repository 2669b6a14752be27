id: GILTS
name: UK conventional gilts
family: bond
currency: GBP
calendar: uk
base_date: 2014-12-31
settlement_days: 1
eligibility:
  include: {security_type: [conventional]}
  min_term: 1y
children: [{by: term, buckets: [1, 5, 15]}]
