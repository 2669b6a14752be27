id: NIFTY-INVERSE
name: Nifty 50, inverse
family: derived
type: leveraged
currency: INR
base_date: 2025-12-31
base_value: 200
underlying: NIFTY50
leverage: -1
rate: NIFTY-1D
interest_on_proceeds: false   # NSE pays interest on the capital alone
