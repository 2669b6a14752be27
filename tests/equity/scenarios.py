"""One small project with an index for each feature. The base date is 2024-01-24, and T is 2024-01-31."""

import pandas as pd

from tests.support import make_project

DAYS = pd.bdate_range("2024-01-22", "2024-02-08")
MONTHLY = {"every": "month", "reference_days": 2}
WINDOW = {"start": "15:45", "end": "16:00"}

# Each stock's shares, and its price from each day on.
STOCKS = {
    "STILL": (50, {"01-22": 20}),
    "PARENT": (100, {"01-22": 10, "01-26": 7}),
    "SPUN": (None, {"01-26": 6, "01-29": 9, "02-02": 90}),
    "G1": (30, {"01-22": 10, "01-25": 20}),
    "G2": (20, {"01-22": 10}),
    "H": (26, {"01-22": 10}),
    "I": (24, {"01-22": 10, "01-29": 11, "01-31": 22, "02-01": 33}),
    "AWAY": (100, {"01-22": 10}),
    "TRADED": (100, {"01-22": 10, "01-25": 12}),
    "PAYER": (100, {"01-22": 10}),
    "MOVER": (100, {"01-22": 10, "01-26": 11, "02-02": 22}),
    "SPLIT": (100, {"01-22": 10, "01-30": 6}),
    "LATE": (100, {"01-22": 10, "01-30": 20, "02-02": 30}),
}
LISTS = {
    "SPIN": ["PARENT", "STILL"],
    "FOUR": ["G1", "G2", "H", "I"],
    "ABROAD": ["AWAY", "STILL"],
    "TRADE": ["TRADED", "STILL"],
    "PAY": ["PAYER", "STILL"],
    "SECTORS": ["MOVER", "STILL"],
    "SPLITS": ["SPLIT", "STILL"],
    "GROWING": ["STILL"],
}
GLIDE = {"members": "ABROAD", "weighting": {"scheme": "target"}}
INDICES = {
    "SPIN": {},
    "SPIN-EQUAL": {"members": "SPIN", "rebalance": MONTHLY, "weighting": {"scheme": "equal"}},
    "SPIN-PRICE": {"members": "SPIN", "weighting": {"scheme": "price"}},
    "COMPANY": {"members": "FOUR", "rebalance": MONTHLY, "weighting": {"cap": "40%"}},
    "DAILY-CAP": {"members": "FOUR", "weighting": {"cap": "55%", "cap_daily": True}},
    "GROUPS": {"members": "FOUR", "weighting": {"caps": [{"by": "sector", "values": {"Oil": "40%"}}]}},
    "TRIMMED": {"members": "FOUR", "weighting": {"cap": "45%", "concentration": {"above": "30%", "total": "42%"}}},
    "RANK": {
        "members": "FOUR",
        "rebalance": MONTHLY,
        "weighting": {"scheme": "rank", "weights": ["75%", "25%"], "priced_on": "rebalance"},
    },
    "BUFFER": {"members": "FOUR", "rebalance": MONTHLY, "select": {"top": 2, "keep": 3}},
    "SCREEN": {"members": "FOUR", "eligibility": {"exclude": {"sector": "Gas"}, "min_market_cap": 250}},
    "GLIDE": {**GLIDE, "rebalance": {**MONTHLY, "days": 5}},
    "FROZEN": {**GLIDE, "rebalance": {**MONTHLY, "days": 2, "freeze_dates": ["2024-02-02", "2024-02-05"]}},
    "TRADE": {"pricing": [{"method": "soq"}, {"method": "twap", **WINDOW}, {"method": "fair_value"}]},
    "OFFICIAL": {"members": "TRADE", "pricing": {"method": "vwap", "use": "official", **WINDOW}},
    "HYBRID": {"members": "TRADE", "rebalance": MONTHLY, "pricing": {"method": "vwap", "use": "hybrid", **WINDOW}},
    "PAY": {"franking": True, "dividend_points": True, "domestic_currency_return": True, "currency": "EUR"},
    "SECTORS": {"children": [{"by": "sector"}]},
    "SPLITS": {"rebalance": MONTHLY, "weighting": {"scheme": "equal"}},
    "GROWING": {},
    "WAITING": {"members": "GROWING", "rebalance": MONTHLY},
}
FEEDS = {
    "stocks": """
        security_id,currency,company,country,sector,calendar,cusip,sedol,known_date
        STILL,USD,,US,Oil,,,,
        PARENT,USD,,,,,,,
        SPUN,USD,,,,,,,
        G1,USD,G,,Oil,,,,
        G2,USD,G,,Oil,,,,
        H,USD,,,Gas,,,,
        I,USD,,,Coal,,,,
        AWAY,USD,,,,away,,,
        TRADED,USD,,,,,,,
        PAYER,USD,,AU,,,000000AA1,B000001,
        MOVER,USD,,,Gas,,,,
        MOVER,USD,,,Oil,,,,2024-02-01
        SPLIT,USD,,,,,,,
        LATE,USD,,,,,,,
        """,
    "actions": """
        security_id,date,type,ratio,new_security_id
        PARENT,2024-01-26,spin_off,0.5,SPUN
        SPLIT,2024-01-30,split,2,
        """,
    "dividends": """
        security_id,date,amount,franked,known_date
        PAYER,2024-01-26,0.7,1,
        PAYER,2024-01-26,0.5,1,2024-02-05
        """,
    "withholding": "country,rate\nAU,30\n",
    "fx": "date,pair,spot\n2024-01-22,EURUSD,1\n2024-01-30,EURUSD,1.25\n",
    "holidays": "calendar,date\naway,2024-02-02\n",
    "stock_weights": "index_id,security_id,date,weight\n"
    + "".join(
        f"{index},AWAY,{day},{weight}\n{index},STILL,{day},{1 - weight}\n"
        for index in ("GLIDE", "FROZEN")
        for day, weight in (("2024-01-22", 0.012), ("2024-01-29", 0.017))
    ),
    "trades": """
        security_id,date,time,price,volume
        TRADED,2024-01-25,09:30:00,9,500
        TRADED,2024-01-25,15:45:00,11,300
        TRADED,2024-01-25,15:59:59.5,13,100
        TRADED,2024-01-31,15:50,14,10
        """,
    "fair_values": "security_id,date,factor\nTRADED,2024-01-25,1.05\n",
    "fundamentals": """
        security_id,date,eps_ltm,basic_shares_ltm,indicated_dividend
        PAYER,2024-01-25,0.5,0.0001,0.4
        PAYER,2024-01-26,99,0.0001,99
        """,
}


def scenarios(folder):
    closes = {
        name: pd.Series({pd.Timestamp(f"2024-{day}"): p for day, p in path.items()}).reindex(DAYS).ffill()
        for name, (_, path) in STOCKS.items()
    }
    spells = [(index, name, "2024-01-22") for index, names in LISTS.items() for name in names]
    common = {"family": "equity", "base_date": "2024-01-24"}
    return make_project(
        folder,
        [{"id": name, **common, **keys} for name, keys in INDICES.items()],
        prices=pd.DataFrame(closes).reset_index(names="date"),
        shares=[{"security_id": name, "date": "2024-01-22", "shares": n} for name, (n, _) in STOCKS.items() if n],
        members=pd.DataFrame(
            [*spells, ("GROWING", "LATE", "2024-01-29")], columns=["index_id", "security_id", "from_date"]
        ),
        **FEEDS,
    )
