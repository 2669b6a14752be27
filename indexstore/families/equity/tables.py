"""The equity family's results. Values are in the index currency, and prices in the stock's own."""

from indexstore.families.equity.definition import Eligibility
from indexstore.results.rule_tables import rule_table, threshold_columns
from indexstore.store.tables import COVERAGE, INDEX_DAY, REBALANCE, ROOT_DAY, Columns, Table


def _numbers(**descriptions: str) -> Columns:
    return {name: ("number", text) for name, text in descriptions.items()}


STOCK: Columns = {"security_id": ("text", "The stock")}
CHILDREN: Columns = {"children": ("texts", "The children that it is in")}
CLOSE: Columns = {
    **_numbers(price="Its close, adjusted for any action since"),
    "price_date": ("date", "The day of that close"),
    **_numbers(
        fx="Index currency for one unit of the stock's",
        shares="Shares outstanding",
        iwf="The fraction of them included, after float and foreign limits",
    ),
}
THRESHOLDS = threshold_columns(Eligibility, encoded=["max_stale_days"])
CANDIDATE_KEY = ("root_id", "rebalance_date", "security_id")

REBALANCES = Table(
    "equity_rebalances",
    "Each rebalance or review, with the thresholds that dbt applies.",
    {
        **REBALANCE,
        "review": ("flag", "It only decides who may join an index that follows its members; no weights are set"),
        "members": ("text", "The list in the members feed; empty if every stock is a candidate"),
        "member_date": ("date", "The day on which a candidate must be on that list"),
        "oldest_price": ("date", "A price from before this day is stale"),
        "needs_shares": ("flag", "Whether a stock must have a share count"),
        "needs_target": ("flag", "Whether it must have a target weight"),
        "needs_score": ("flag", "Whether it must have a value in the column that `select.by` names"),
        **THRESHOLDS,
    },
    key=("root_id", "rebalance_date"),
)
RULES = rule_table("equity_rules", REBALANCE, column="attribute")
REFERENCE = Table(
    "equity_reference",
    "Each candidate on a reference date, after corporate actions.",
    {
        **REBALANCE,
        **STOCK,
        **CLOSE,
        "listed": ("flag", "False after a merger or delisting"),
        **_numbers(target="Its target weight", score="Its value in the column that `select.by` names"),
    },
    key=CANDIDATE_KEY,
)
ELIGIBILITY = Table(
    "equity_eligibility",
    "Each candidate of each rebalance, with every rule that it failed.",
    {
        **REBALANCE,
        **STOCK,
        "eligible": ("flag", "Whether it passed every rule; `select` then chooses among those that did"),
        "reasons": ("text", "The rules that it failed"),
        "admissible": ("flag", "Whether it passed those under `eligibility`"),
        **_numbers(market_cap="Float-adjusted"),
    },
    key=CANDIDATE_KEY,
)
_NEW_HOLDINGS: Columns = {
    **REBALANCE,
    **STOCK,
    "priced_on": ("date", "The day whose prices set the index shares"),
    "rank": ("integer", "Its place among the eligible stocks, if the index selects"),
    **CLOSE,
    **_numbers(
        uncapped_weight="Its weight before any limit",
        weight="Its weight at those prices",
        awf="Additional weight factor",
        index_shares="Shares x IWF x AWF",
        market_value="Index shares x price x fx",
    ),
}
ANNOUNCEMENTS = Table(
    "equity_announcements", "The stocks chosen on each reference date, and their weights.", _NEW_HOLDINGS, CANDIDATE_KEY
)
EFFECTIVE = Table(
    "equity_effective", "The announced stocks as they take effect after T's close.", _NEW_HOLDINGS, CANDIDATE_KEY
)

SERIES = _numbers(
    total_return="With regular dividends reinvested on their ex-dates",
    price_return="Market value over the divisor",
    net_total_return="With dividends reinvested after withholding tax",
    domestic_price_return="The price return without exchange rate moves",
    domestic_total_return="The total return without exchange rate moves",
    franked_daily_tax_exempt="With franking credits reinvested daily, untaxed",
    franked_daily_superannuation="The same at the superannuation rate",
    franked_annual_tax_exempt="With franking credits reinvested each July, untaxed",
    franked_annual_superannuation="The same at the superannuation rate",
    dividend_points_quarterly="Index dividends since the last quarterly reset",
    dividend_points_annual="Index dividends since the last December reset",
    dividend_points_cumulative="Index dividends since the base date",
    soq="The price index at opening prices",
    fair_value="The price index at fair value prices",
    vwap="The price index at volume-weighted average prices",
    twap="The price index at time-weighted average prices",
)
STATISTICS: Columns = {
    "constituents": ("integer", "Stocks held at the close"),
    **_numbers(
        market_value="At the close",
        divisor="In force at the close",
        adjusted_divisor="Expected for the next open",
        turnover="One-way, at this day's open, as a fraction",
        index_dividend="The day's regular dividends and adjustments, in points",
        net_index_dividend="The same after withholding tax",
    ),
}
LEVELS = Table(
    "equity_levels",
    "Each index's and child's series at each close, with the divisor behind them.",
    {
        **INDEX_DAY,
        **SERIES,
        **STATISTICS,
        **_numbers(
            opening_value="The day's holdings at the adjusted previous close",
            opening_gap="Opening value over the divisor, relative to the previous level, less one",
            franked_accrued_tax_exempt="Points awaiting July in the annual series",
            franked_accrued_superannuation="Points awaiting July in the annual series",
        ),
    },
    key=("index_id", "date"),
)
HOLDINGS = Table(
    "equity_holdings",
    "Each stock of each defined index at each close, and as adjusted for the next open.",
    {
        **ROOT_DAY,
        **STOCK,
        "held": ("flag", "False for a stock that only joins at the next open"),
        "currency": ("text", "The stock's currency"),
        **CLOSE,
        **_numbers(
            awf="Additional weight factor",
            index_shares="Shares x IWF x AWF",
            market_value="Index shares x price x fx",
            weight="Its share of the defined index",
            previous_price="The previous close as published, adjusted for this day's actions",
            previous_fx="The rate at that close",
            adjusted_price="This close, adjusted for the actions expected at the next open",
            adjusted_index_shares="Index shares expected at the next open",
            origin_units="Where a multi-day rebalancing set out from: an AWF, or index shares if weights are fixed",
        ),
        "spun_from": ("text", "Its parent, while it is held only because it was spun off"),
        **CHILDREN,
        "price_file": ("text", "The file that the close came from"),
        "price_row": ("integer", "Its row"),
        "price_load": ("integer", "Its load"),
    },
)
DIVISOR_CHANGES = Table(
    "equity_divisor_changes",
    "Each change to an index between a close and the next open, by stock and cause.",
    {
        **INDEX_DAY,
        **STOCK,
        "cause": ("text", "An action's type, or addition, deletion, share_change, float_change, rebalance, capping..."),
        **_numbers(
            market_value_change="At the previous close",
            divisor_change="That change over the previous level; a day's rows sum to the whole change",
            previous_divisor="At the previous close",
            divisor="After all of the day's changes",
            index_shares_before="Before this change",
            index_shares_after="After it",
            price_before="The previous close before this change",
            price_after="After it",
        ),
        "file": ("text", "The file that the action came from"),
        "row": ("integer", "Its row"),
    },
)
PAYMENTS = Table(
    "equity_dividends",
    "Each dividend on a defined index's holdings, and each later adjustment to one.",
    {
        **ROOT_DAY,
        **STOCK,
        "ex_date": ("date", "The day whose index shares, rate and divisor count"),
        "type": ("text", "regular, special (which goes through the divisor) or adjustment"),
        **_numbers(
            amount="Per share; for an adjustment, the difference",
            franked="The part of that amount with franking credits",
            withholding="The fraction withheld; empty if the feed has no rate, and then none is",
            index_shares="On the ex-date",
            fx="On the ex-date",
            value="Amount x index shares x fx",
        ),
        **CHILDREN,
        "file": ("text", "The file that it came from"),
        "row": ("integer", "Its row"),
        "load": ("integer", "Its load"),
    },
)
PROFORMA = Table(
    "equity_proforma",
    "The announced holdings at each close until they are in effect, adjusted for actions since.",
    {
        **ROOT_DAY,
        "rebalance_date": REBALANCE["rebalance_date"],
        **STOCK,
        **_numbers(weight="At this close", price="This close", index_shares="To be held"),
        **CHILDREN,
    },
)
PRICE_COVERAGE = Table(
    "equity_coverage",
    "How much of each defined index was priced on each day.",
    {**ROOT_DAY, **COVERAGE, **_numbers(total_weight="The sum of its weights; empty if it holds nothing")},
    key=("root_id", "date"),
)
ALERTS = Table(
    "equity_alerts",
    "Each stock and day that deserves a look.",
    {
        **ROOT_DAY,
        **STOCK,
        **_numbers(
            stale_days="The age of its price in business days, if over `checks.stale_days`",
            move="Its return from the adjusted previous close, if beyond `checks.max_move`",
        ),
        "lacks": ("text", "What a member lacks that is due to be in the index"),
    },
)

_COMMON_RATIOS = _numbers(
    pe_trailing="Price to earnings of the last twelve months",
    price_to_book="Price to common equity",
    price_to_cash_flow="Price to cash from operations",
    price_to_sales="Price to revenue",
    indicated_yield="Indicated annual dividend over price, in percent",
)
INDEX_RATIOS = {
    **_numbers(
        pe_fy0="Price to earnings of the last reported year",
        pe_fy1="Price to estimated earnings, one year on",
        pe_fy2="Price to estimated earnings, two years on",
        return_on_equity="Earnings over common equity, in percent",
        dividend_yield="Reported dividends over price, in percent",
    ),
    **_COMMON_RATIOS,
}
ANALYTICS = Table(
    "equity_analytics",
    "Each index's and child's statistics at each close, with its fundamental ratios on a month's last business day.",
    {**INDEX_DAY, **STATISTICS, **INDEX_RATIOS},
    key=("index_id", "date"),
)
RATIOS = Table(
    "equity_constituent_ratios",
    "Each holding's fundamental ratios on a month's last business day.",
    {
        **ROOT_DAY,
        **STOCK,
        **_COMMON_RATIOS,
        **_numbers(multi_class_factor="Its part of the company's shares", dilution_factor="Applied to its dividends"),
    },
    key=("root_id", "date", "security_id"),
)
