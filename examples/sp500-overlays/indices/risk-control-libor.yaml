id: SPX-RC10-2018
name: The same from 2018, on LIBOR while it lasts
family: derived
type: risk_control
calendar: nyse
base_date: 2018-05-09
base_value: 922.35
underlying: SPX
target_volatility: 10%
max_leverage: 100%
volatility: {method: simple, short: 20, long: 40}
rate:
  - USD3MTD156N
  - {from: 2020-04-01, id: SOFR, spread: 0.13088%}   # where our copy of LIBOR ends; not S&P's date
