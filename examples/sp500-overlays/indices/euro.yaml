id: SPX-EUR
name: S&P 500 in euros, at the ECB's rates
family: derived
type: currency
calendar: nyse
currency: EUR
base_date: 2023-12-29
underlying: SPX
underlying_currency: USD
