"""Forty simulated companies in three currencies, with dividends and corporate actions, and three indices of them."""

import numpy as np
import pandas as pd

from indexloom.demo.market import SimulatedMarket

SIZE = 40
SECTORS = ("Technology", "Financials", "Health Care", "Industrials", "Energy")
HOMES = (("US", "USD", 1.0),) * 6 + (("DE", "EUR", 1.0), ("JP", "JPY", 140.0))  # with the scale of their prices
SPUN_OFF = f"SIM{SIZE + 1}"
DEFINITIONS = {
    "world": """
        # Every member, by float-adjusted value. With no `rebalance`, it follows the members feed day by day.
        id: WORLD
        name: Simulated World Equity
        family: equity
        calendar: nyse
        base_date: 2023-12-29
        base_value: 1000
        children: [{by: sector}]
        domestic_currency_return: true
        dividend_points: {reset: quarterly}
        """,
    "world-20": """
        id: WORLD-20
        name: Simulated World 20 Capped
        family: equity
        calendar: nyse
        base_date: 2023-12-29
        members: WORLD
        rebalance: {every: quarter, day: third_friday, reference_days: 5}
        select: {top: 20, by: market_cap, keep: 24}
        weighting: {scheme: market_cap, cap: 10%, caps: [{by: sector, cap: 30%}]}
        """,
    "world-equal": """
        # It moves to its new weights over three days.
        id: WORLD-EQUAL
        name: Simulated World ex Energy Equal Weight
        family: equity
        calendar: nyse
        base_date: 2023-12-29
        members: WORLD
        rebalance: {every: quarter, day: third_friday, reference_days: 5, days: 3}
        eligibility:
          exclude: {sector: [Energy]}
        weighting: {scheme: equal}
        """,
}


def simulate(market: SimulatedMarket) -> None:
    random, days = market.random("equity"), market.days("nyse")
    ids = [f"SIM{n:02d}" for n in range(1, SIZE + 1)] + [SPUN_OFF]
    stocks = pd.DataFrame([HOMES[n % len(HOMES)] for n in range(len(ids))], ids, ["country", "currency", "scale"])
    stocks["sector"] = [SECTORS[n % len(SECTORS)] for n in range(len(ids))]
    stocks["name"] = "Simulated " + stocks["sector"] + " " + stocks.index.str[3:]
    start = random.uniform(20, 250, len(ids)) * stocks["scale"]
    moves = market.walk(random, (len(days), len(ids)), 0.011) + market.walk(random, (len(days), 1), 0.006)
    closes = pd.DataFrame(np.exp(moves + 0.0004 * np.arange(len(days))[:, np.newaxis]), days, ids) * start
    count = (np.exp(random.normal(24.5, 1, len(ids))) * stocks["scale"] / start).round()
    iwf = random.choice([1, 1, 0.9, 0.75, 0.6], len(ids))
    shares = pd.DataFrame({"security_id": ids, "date": days[0], "shares": count, "iwf": iwf}).iloc[:SIZE]
    buyback = shares.iloc[[8]].assign(date=np.datetime64("2024-03-18"), shares=round(count.iloc[8] * 0.96))

    dividends = [
        (name, day, round(start[name] * random.uniform(0.003, 0.008), 2), "regular")
        for number, name in enumerate(ids[:SIZE])
        for day in days[22 + number :: 63]
        if number % 5
    ]
    dividends.append(("SIM04", np.datetime64("2024-04-17"), round(start["SIM04"] * 0.06, 2), "special"))
    for name, day, amount, _ in dividends:
        closes.loc[day:, name] *= 1 - amount / closes.loc[day, name]
    actions = _plant_actions(closes)
    spells = pd.DataFrame({"index_id": "WORLD", "from_date": "2023-12-01", "to_date": None}, ids)
    spells.loc[["SIM39", SPUN_OFF], "from_date"] = ["2024-02-12", "2024-05-08"]
    spells.loc["SIM40", "to_date"] = "2024-02-09"

    prices = closes.rename_axis("date").melt(var_name="security_id", value_name="price", ignore_index=False)
    market.feed("prices", prices.dropna().round(2).reset_index()[["security_id", "date", "price"]], part="stocks")
    market.feed("stocks", stocks.drop(columns="scale").reset_index(names="security_id"))
    market.feed("members", spells.reset_index(names="security_id"), part="stocks")
    market.feed("shares", pd.concat([shares, buyback]).astype({"shares": "int64"}))
    market.feed("dividends", pd.DataFrame(dividends, columns=["security_id", "date", "amount", "type"]))
    market.feed("actions", actions)
    market.feed("withholding", pd.DataFrame({"country": ["US", "DE", "JP"], "rate": [30, 26.375, 15.315]}))
    market.feed("fundamentals", _fundamentals(random, start.iloc[:SIZE], count.iloc[:SIZE] / 1e6).assign(date=days[0]))
    for name, text in DEFINITIONS.items():
        market.define(name, text)


def _plant_actions(closes: pd.DataFrame) -> pd.DataFrame:
    """The actions feed. Prices from each ex-date on are changed to suit."""

    def eve(name: str, day: str) -> float:
        return float(closes.loc[: pd.Timestamp(day) - pd.Timedelta(days=1), name].iloc[-1])

    offer, exchange = (
        round(0.8 * eve("SIM03", "2024-03-12"), 2),
        eve("SIM10", "2024-06-05") / eve("SIM09", "2024-06-05"),
    )
    spun = 0.4 * eve("SIM01", "2024-05-08") / closes.loc["2024-05-08", SPUN_OFF]
    planted = [  # with what multiplies the later prices
        ("SIM02", "2024-02-06", "split", 4, None, None, 1 / 4),
        ("SIM03", "2024-03-12", "rights", 0.25, offer, None, 0.96),
        ("SIM01", "2024-05-08", "spin_off", 0.5, None, SPUN_OFF, 0.8),
        ("SIM10", "2024-06-05", "merger", round(exchange, 4), None, "SIM09", np.nan),
    ]
    closes[SPUN_OFF] = (closes[SPUN_OFF] * spun).where(closes.index >= "2024-05-08")
    for name, day, *_, factor in planted:
        closes.loc[pd.Timestamp(day) :, name] *= factor
    columns = ["security_id", "date", "type", "ratio", "price", "new_security_id"]
    return pd.DataFrame([row[:-1] for row in planted], columns=columns)


def _fundamentals(random: np.random.Generator, price: pd.Series, millions: pd.Series) -> pd.DataFrame:
    def over(low: float, high: float) -> pd.Series:
        return price / random.uniform(low, high, len(price))

    eps, dividend = over(12, 32), over(35, 80) * (np.arange(len(price)) % 5 > 0)
    rows = {"eps_fy0": eps, "eps_ltm": eps * 1.03, "eps_fy1": eps * 1.08, "eps_fy2": eps * 1.17}
    rows |= dict.fromkeys(("basic_shares_fy0", "basic_shares_ltm", "shares_outstanding"), millions)
    totals = {"common_equity": over(1.5, 6), "operating_cash_flow": over(8, 20), "revenue": over(1, 5)}
    rows |= {name: values * millions for name, values in totals.items()}
    rows |= {"dividend": dividend, "indicated_dividend": dividend * 1.04}
    return pd.DataFrame(rows).round(2).reset_index(names="security_id")
