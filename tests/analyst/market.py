"""A market small enough to work by hand. Prices stand still, but for the moves that are named here."""

import pandas as pd

from tests.support import make_project

DAYS = pd.bdate_range("2024-01-15", "2024-03-05")
HOSTILE = '<img src=x onerror="console.error(1)">{{ 7*7 }}/..'
BONDS = {
    "id": "BONDS",
    "name": f"Bonds {HOSTILE}",
    "family": "bond",
    "calendar": "weekdays",
    "base_date": "2024-01-31",
    "launch_date": "2024-02-15",
    "eligibility": {"min_term": "1y"},
    "hedged": True,
    "children": [{"by": "sector"}],
}
STOCKS = {"id": "STOCKS", "family": "equity", "base_date": "2024-01-31", "rebalance": {"every": "month"}}
TWICE = {
    "id": "TWICE",
    "family": "derived",
    "type": "leveraged",
    "leverage": 2,
    "underlying": "BONDS:total_return",
    "base_date": "2024-01-31",
}
# Each price, and from a date its next. A accrues 0.01 a day from 2024-01-01. D leaves at the end of February, with
# less than a year to run, and E joins. The euro, in which C is priced, goes from 1.00 to 1.10 on 8 February.
MOVES = {
    "A": (99.7, "2024-02-06", 101.7),
    "B": (80, "2024-02-07", 76),
    "C": (50, "2024-03-04", 51),
    "D": (95, "2024-02-01", 95),
    "E": (60, "2024-03-01", 63),
    "X": (10, "2024-02-06", 11),
    "Y": (20, "2024-02-07", 19),
    "Z": (5, "2024-03-04", 5.4),
}
PAR = {"A": 4e6, "B": 2.5e6, "C": 4.2e6, "D": 2e6, "E": 1e6}  # worth 4, 2, 2.1 and 1.9 million on the base date


def small_market(folder):
    prices = [
        {"security_id": name, "date": day.date(), "price": after if day >= pd.Timestamp(moved) else before}
        for name, (before, moved, after) in MOVES.items()
        for day in DAYS
        if name != "E" or day >= pd.Timestamp("2024-02-12")
    ]
    spots = [1.0 if day < pd.Timestamp("2024-02-08") else 1.1 for day in DAYS]
    bonds = pd.DataFrame(
        {
            "security_id": list(PAR),
            "isin": ["US0378331005", "US5949181045", "DE0007164600", "US0231351067", "US88160R1014"],
            "currency": ["USD", "USD", "EUR", "USD", "USD"],
            "sector": ["Energy", "Energy", HOSTILE, "Utilities", "Utilities"],
            "type": ["fixed", *["zero"] * 4],
            "coupon": [3.6, 0, 0, 0, 0],
            "frequency": [2, 0, 0, 0, 0],
            "day_count": "30/360",
            "issue_date": ["2020-01-01"] * 4 + ["2024-02-12"],
            "maturity_date": ["2030-01-01", "2028-06-01", "2046-06-01", "2025-02-14", "2036-02-12"],
        }
    )
    project = make_project(
        folder,
        [BONDS, STOCKS, TWICE],
        bonds=bonds,
        amounts=[{"security_id": name, "date": "2020-01-01", "amount": par} for name, par in PAR.items()],
        ratings="security_id,date,agency,rating\nA,2020-01-01,sp,AA-\nB,2020-01-01,sp,BBB+\nC,2020-01-01,sp,AA+\n",
        prices=prices,
        fx={"date": DAYS.date, "pair": "EURUSD", "spot": spots, "forward": spots},
        stocks="security_id,currency,sector\nX,USD,Banks\nY,USD,Banks\nZ,USD,Mines\n",
        shares="security_id,date,shares\nX,2020-01-01,50\nY,2020-01-01,15\nZ,2020-01-01,40\n",
        dividends="security_id,date,amount\nZ,2024-02-09,0.25\n",
    )
    (folder / "indexloom.yaml").write_text("simulated: true\n")
    return project
