"""A simulated market of corporate bonds in three currencies, with two indices on it."""

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, add_months, as_days
from indexloom.demo.market import SimulatedMarket

ISSUERS, BONDS = 60, 240
SECTORS = ("Financials", "Industrials", "Energy", "Utilities", "Health Care", "Information Technology")
# For each currency: its share of the issuers, their country, the coupon convention and the level of government yields.
MARKETS = {
    "USD": (0.65, "US", 2, "30/360", 4.1),
    "EUR": (0.25, "DE", 1, "ACT/ACT", 2.3),
    "GBP": (0.10, "GB", 2, "ACT/ACT", 3.9),
}
SP = ("AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB", "BB-")
MOODYS = ("Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3", "Ba1", "Ba2", "Ba3")
CALL = {"date": "2024-03-11", "type": "call", "effective_date": "2024-04-15", "price": 101.0}

CORPORATE = """
    id: DEMO-CORP
    name: Simulated US Investment Grade Corporates
    family: bond
    base_date: 2023-12-29
    eligibility:
      include: {currency: [USD]}
      min_amount: 300000000
      min_term: 1y
      rating: investment_grade
    weighting: {scheme: market_value, cap: 5%, cap_by: issuer}
    children:
      - {by: sector}
      - {by: term, buckets: [1, 3, 5, 10]}
    """
GLOBAL = """
    id: DEMO-GLOBAL
    name: Simulated Global Corporates, Hedged into Dollars
    family: bond
    base_date: 2023-12-29
    currency: USD
    hedged: true
    eligibility: {min_term: 1y}
    children:
      - {by: currency}
    """


def simulate(market: SimulatedMarket) -> None:
    random = market.random("bond")
    bonds = _bonds(random, market)
    # Every tenth issuer is cut by two notches in the spring, which takes some out of investment grade.
    cut_on = np.where(bonds["number"] % 10 == 0, np.datetime64("2024-02-15") + bonds["number"].to_numpy(), None)
    cut = bonds.assign(date=as_days(cut_on), notch=np.minimum(bonds["notch"] + 2, len(SP) - 1))
    rated = pd.concat([bonds.assign(date=bonds["issue_date"]), cut[cut["date"] > cut["issue_date"]]])
    lower = np.minimum(rated["notch"] + (rated["number"] % 4 == 1), len(SP) - 1)
    ratings = [
        rated[["security_id", "date"]].assign(agency=agency, rating=np.array(symbols)[notches])
        for agency, symbols, notches in (("sp", SP, rated["notch"]), ("moodys", MOODYS, lower))
    ]
    called = bonds[(bonds["currency"] == "USD") & bonds["notch"].lt(7) & (bonds["issue_date"] < market.FIRST)].head(1)
    market.feed("bonds", bonds.drop(columns=["number", "notch", "amount"]))
    market.feed("amounts", bonds[["security_id", "amount"]].assign(date=bonds["issue_date"] - pd.Timedelta(days=7)))
    market.feed("ratings", pd.concat(ratings), "bond")
    market.feed("events", called[["security_id"]].assign(**CALL))
    market.feed("prices", _prices(random, bonds, as_days(cut["date"]), market.days("us_bond")), "bond")
    market.define("corporate", CORPORATE)
    market.define("global", GLOBAL)


def _bonds(random: np.random.Generator, market: SimulatedMarket) -> pd.DataFrame:
    currencies = random.choice(list(MARKETS), ISSUERS, p=[terms[0] for terms in MARKETS.values()])
    notches = np.clip(random.normal(6.5, 2.6, ISSUERS).round().astype(int), 0, len(SP) - 1)
    number = np.concatenate([np.arange(ISSUERS), random.integers(0, ISSUERS, BONDS - ISSUERS)])
    currency, years = currencies[number], random.choice([3, 5, 7, 10, 20, 30], BONDS, p=[0.1, 0.2, 0.2, 0.3, 0.1, 0.1])
    issued = market.LAST - (random.random(BONDS) * np.minimum(years - 0.8, 8) * 365).astype(int)
    issued = np.busday_offset(issued, 0, roll="backward")
    bonds = pd.DataFrame(
        {
            "security_id": [f"SIMB{n:04d}" for n in range(1, BONDS + 1)],
            "issuer": [f"Simulated Issuer {n + 1:02d}" for n in number],
            "sector": np.array(SECTORS)[number % len(SECTORS)],
            "country": [MARKETS[code][1] for code in currency],
            "currency": currency,
            "type": "fixed",
            "frequency": [MARKETS[code][2] for code in currency],
            "day_count": [MARKETS[code][3] for code in currency],
            "issue_date": issued,
            "maturity_date": add_months(issued, 12 * years),
            "amount": random.choice([250, 400, 500, 750, 1000, 1500], BONDS) * 1_000_000,
            "number": number,
            "notch": notches[number],
        }
    )
    bonds["coupon"] = np.maximum(((_opening_yield(bonds) + random.normal(-0.5, 0.8, BONDS)) * 8).round() / 8, 0.5)
    maturity = bonds["maturity_date"].dt.strftime("%Y")
    return bonds.assign(name=bonds["issuer"] + " " + bonds["coupon"].map("{:g}% ".format) + maturity)


def _opening_yield(bonds: pd.DataFrame) -> FloatArray:
    government = bonds["currency"].map({code: terms[4] for code, terms in MARKETS.items()})
    return (government + 0.3 * 1.2 ** bonds["notch"]).to_numpy()


def _prices(random: np.random.Generator, bonds: pd.DataFrame, cut_on: DateArray, days: DateArray) -> pd.DataFrame:
    """An annuity and a principal, discounted at a yield that wanders by currency and by issuer."""
    day, walk = days[:, np.newaxis], SimulatedMarket.walk
    rates = walk(random, (len(days), len(MARKETS)), 0.035)[:, pd.Index(MARKETS).get_indexer(bonds["currency"])]
    spreads = walk(random, (len(days), ISSUERS), 0.015)[:, bonds["number"]] + 0.35 * (day >= cut_on)
    rate = (_opening_yield(bonds) + rates + spreads) / 100
    discount = (1 + rate) ** -((as_days(bonds["maturity_date"]) - day).astype(int) / 365.25)
    price = bonds["coupon"].to_numpy() * (1 - discount) / rate + 100 * discount
    row, column = np.nonzero(day >= as_days(bonds["issue_date"]) - 7)
    ids = bonds["security_id"].to_numpy()
    return pd.DataFrame({"security_id": ids[column], "date": days[row], "price": price[row, column].round(4)})
