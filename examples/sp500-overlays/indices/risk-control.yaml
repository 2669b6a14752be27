id: SPX-RC10
name: S&P 500 at a volatility of 10%
family: derived
type: risk_control
calendar: nyse
base_date: 2023-12-29
base_value: 1308.35
underlying: SPX
target_volatility: 10%
max_leverage: 100%
volatility: {method: simple, short: 20, long: 40}
rate: {id: SOFR, spread: 0.13088%}
