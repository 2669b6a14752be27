"""The equity family's feeds."""

from dataclasses import replace

from indexstore.feeds.spec import CURRENCY, DATE, SECURITY_ID, Column, Feed

A_STOCK = {"security_id": ("stocks",)}
EX_DATE = replace(DATE, description="The ex-date")


def _optional(name: str, description: str, **limits: float) -> Column:
    return Column(name, "number", description, required=False, **limits)  # type: ignore[arg-type]


STOCKS = Feed(
    "stocks",
    "Each listed line of stock. Other columns are kept, for rules, caps and children.",
    (
        SECURITY_ID,
        replace(CURRENCY, description="ISO code of the currency that it is priced in"),
        Column("name", "text", "Its name", required=False),
        Column("company", "text", "The same for all share classes of one company", required=False),
        Column("country", "text", "Whose withholding tax applies", required=False),
        Column("calendar", "id", "Its exchange's calendar, if that is not the index's", required=False),
        Column("cusip", "id", "For the month-end files", required=False),
        Column("sedol", "id", "For the month-end files", required=False),
        _optional("adr_ratio", "Ordinary shares per depositary receipt", above=0),
    ),
    key=("security_id",),
    extra=True,
)
SHARES = Feed(
    "shares",
    "Shares outstanding and float, from the open of each date.",
    (
        SECURITY_ID,
        DATE,
        Column("shares", "number", "Shares outstanding, after any action of the same date", minimum=0),
        Column("iwf", "fraction", "The part that is free float; 1 if empty", False, minimum=0, maximum=1),
        Column("foreign_limit", "fraction", "The part that foreigners may own", False, minimum=0, maximum=1),
    ),
    key=("security_id", "date"),
    references=A_STOCK,
)
DIVIDENDS = Feed(
    "dividends",
    "Cash dividends. A row with a `known_date` after the ex-date adjusts the amount afterwards.",
    (
        SECURITY_ID,
        EX_DATE,
        Column("amount", "number", "Per share, after any action of the same date; negative for a correction"),
        Column("type", "code", "`regular` if empty", False, choices=("regular", "special")),
        replace(CURRENCY, description="ISO code of the amount's currency, if not the stock's", required=False),
        Column("franked", "fraction", "The part that carries franking credits", False, minimum=0, maximum=1),
    ),
    key=("security_id", "date", "type"),
    references=A_STOCK,
)
ACTIONS = Feed(
    "actions",
    "Corporate actions, from the open of each date.",
    (
        SECURITY_ID,
        EX_DATE,
        Column(
            "type",
            "code",
            "What happens",
            choices=("split", "stock_dividend", "rights", "spin_off", "merger", "delisting"),
            spellings={
                **dict.fromkeys(("reverse_split", "stock_split", "consolidation"), "split"),
                **dict.fromkeys(("cash_merger", "stock_merger", "acquisition", "takeover"), "merger"),
                "bonus_issue": "stock_dividend",
                "rights_issue": "rights",
                "delist": "delisting",
            },
        ),
        _optional("ratio", "For each share: shares after a split; otherwise the new shares or rights", minimum=0),
        _optional("price", "Of a new share; or the cash per share in a merger or delisting", minimum=0),
        Column("new_security_id", "id", "The stock spun off, or the acquirer", required=False),
    ),
    key=("security_id", "date", "type", "new_security_id"),
    references=A_STOCK,
)
WITHHOLDING = Feed(
    "withholding",
    "Tax withheld from dividends, for the net total return.",
    (
        Column("country", "text", "As in the stocks feed"),
        Column("rate", "percent", "Percent of the dividend", minimum=0, maximum=100),
        replace(DATE, description="The first ex-date to which it applies; always, if empty", required=False),
    ),
    key=("country", "date"),
)
STOCK_WEIGHTS = Feed(
    "stock_weights",
    "Target weights. An index's rows of one date replace all its earlier ones.",
    (
        Column("index_id", "id", "The index"),
        SECURITY_ID,
        DATE,
        Column("weight", "fraction", "Its weight; an index's are scaled to sum to one", minimum=0),
    ),
    key=("index_id", "security_id", "date"),
    references=A_STOCK,
)
TRADES = Feed(
    "trades",
    "Trades or price snapshots, for VWAP, TWAP and opening prices.",
    (
        SECURITY_ID,
        replace(DATE, description="The trading day"),
        Column(
            "time",
            "text",
            "The time of day, as 15:59 or 15:59:30.25",
            pattern=r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?",
        ),
        Column("price", "number", "The price", above=0),
        _optional("volume", "Shares traded; VWAP needs it", minimum=0),
        Column("trade_id", "id", "Tells apart trades with the same time", required=False),
    ),
    key=("security_id", "date", "time", "trade_id"),
    monthly=True,
    references=A_STOCK,
)
FAIR_VALUES = Feed(
    "fair_values",
    "A pricing service's fair value factors, each for its own day.",
    (
        SECURITY_ID,
        replace(DATE, description="The trading day"),
        Column("factor", "number", "What multiplies the price; 1 is no adjustment", above=0),
        Column("service", "text", "Who supplied it", required=False),
    ),
    key=("security_id", "date", "service"),
    monthly=True,
    references=A_STOCK,
)
FUNDAMENTALS = Feed(
    "fundamentals",
    "Company figures for the month-end ratios. FY0 is the last reported year, LTM the last twelve months.",
    (
        SECURITY_ID,
        DATE,
        replace(CURRENCY, description="ISO code of the figures' currency, if not the stock's", required=False),
        _optional("eps_fy0", "Basic earnings per share from continuing operations"),
        _optional("basic_shares_fy0", "Basic weighted average shares, in millions", minimum=0),
        _optional("eps_ltm", "Basic earnings per share from continuing operations"),
        _optional("basic_shares_ltm", "Basic weighted average shares, in millions", minimum=0),
        _optional("eps_fy1", "Estimated earnings per share, one year on"),
        _optional("eps_fy2", "Estimated earnings per share, two years on"),
        _optional("shares_outstanding", "The whole company's shares, in millions", minimum=0),
        _optional("common_equity", "Total common equity, FY0, in millions"),
        _optional("operating_cash_flow", "Cash from operations, FY0, in millions"),
        _optional("revenue", "Total revenue, FY0, in millions"),
        _optional("dividend", "Dividends per share, as reported for a year", minimum=0),
        _optional("indicated_dividend", "The latest dividend per share times the payments a year", minimum=0),
        _optional("dilution_factor", "Multiplies the two dividends; by default, from later splits and rights", above=0),
    ),
    key=("security_id", "date"),
    references=A_STOCK,
)

FEEDS = (STOCKS, SHARES, DIVIDENDS, ACTIONS, WITHHOLDING, STOCK_WEIGHTS, TRADES, FAIR_VALUES, FUNDAMENTALS)
