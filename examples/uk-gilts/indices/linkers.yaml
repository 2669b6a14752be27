id: LINKERS
name: UK index-linked gilts
family: bond
currency: GBP
calendar: uk
base_date: 2014-12-31
settlement_days: 1
eligibility:
  include: {security_type: [index_linked]}
  min_term: 1y
