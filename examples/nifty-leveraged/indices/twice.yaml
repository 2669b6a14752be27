id: NIFTY-2X
name: Nifty 50, twice leveraged
family: derived
type: leveraged
currency: INR
base_date: 2025-12-31
base_value: 14700.45
underlying: NIFTY50
leverage: 2
rate: NIFTY-1D
