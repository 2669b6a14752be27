id: GILTS-USD
name: UK conventional gilts in dollars, unhedged and hedged
family: bond
currency: USD
calendar: uk
base_date: 2014-12-31
settlement_days: 1
eligibility:
  include: {security_type: [conventional]}
  min_term: 1y
hedged: true
