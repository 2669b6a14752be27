"""Bond analytics, from the vendor or from projected cash flows, and each index's averages of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray
from calculators.asof import InForce
from calculators.securitized import analytics, composites
from calculators.securitized.quotes import Quotes, quotes
from calculators.securitized.totals import Matrices
from indexstore.families.securitized.tables import ANALYTICS, BOND_ANALYTICS, MEASURES, VALUATIONS
from indexstore.feeds.loaded import Feeds
from indexstore.feeds.ratings import on_scale, rating_scales
from indexstore.feeds.sql_rules import average_notch, nearest_notch
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows
from orchestration.families.securitized.work import QUOTED, Work, month_of_work, projections, with_terms

VENDOR = [
    "yield_to_maturity",
    "duration",
    "modified_duration",
    "convexity",
    "wal",
    "asset_swap_spread",
    "z_spread",
    "oas",
]
AGENCIES = ("sp", "moodys", "fitch")
# Why a bond is left out, the first that applies. The first three keep it out of every average but price.
REASONS = ("retired", "distressed", "stale", "yield beyond max_yield", "no yield fits its value")


def bond_analytics(run: StageContext, month: str) -> Iterator[Rows]:
    for work in month_of_work(run, month):
        definition, days, feeds = work.due.definition, work.days, run.feeds
        holdings = with_terms(feeds, work.period.holdings, work.period.opened)
        ids = holdings["security_id"]
        prices = feeds.prices(days[0], days[-1], ids, [*QUOTED, *VENDOR], definition.price_sources)
        quote = quotes(holdings, prices, feeds.frame("remittances"), days)
        vendor, ours = {name: quote.prices.numbers(name) for name in VENDOR}, _from_cash_flows(feeds, work, ids, quote)
        sources = (vendor, ours) if definition.analytics.source == "vendor" else (ours, vendor)
        measures = analytics.bond_measures(*sources, quote.factor) | _credit(feeds, holdings, days)
        unsolved = np.isnan(measures["yield_to_maturity"]) & np.isfinite(ours.get("wal", np.nan))
        left_out = _left_out(work, measures["yield_to_maturity"], unsolved, quote.report.factor == 0)
        apart = holdings["distressed"].to_numpy()
        columns = {name: np.where(apart, np.nan, values) for name, values in measures.items()}
        yield {BOND_ANALYTICS: work.rows("security_id", ids, columns | {"left_out": left_out})}


def _from_cash_flows(feeds: Feeds, work: Work, ids: pd.Series, quote: Quotes) -> Matrices:
    flows = projections(feeds, ids, work.days[0], work.days[-1])
    if flows.empty:
        return {}
    from calculators.securitized.projections import discount_factors, measures  # numba is slow to import

    definition, curves = work.due.definition, feeds.frame("curves")
    points = curves[curves["curve_id"] == (definition.analytics.curve or definition.currency)]
    return measures(ids, flows, quote.report, quote.value(quote.bid), work.days, discount_factors(points, work.days))


def _credit(feeds: Feeds, holdings: pd.DataFrame, days: DateArray) -> Matrices:
    """Each day's average rating, delinquency rate and credit enhancement."""
    ids, ratings, reports = holdings["security_id"], on_scale(feeds.frame("ratings")), feeds.frame("remittances")
    ratings = ratings[ratings["scale"] == "long"]
    notches = [
        InForce(ratings[ratings["agency"] == name], "security_id", ids, days).numbers("notch") for name in AGENCIES
    ]
    deal, deals = pd.factorize(holdings["deal_id"])
    enhanced = InForce(reports[reports["credit_enhancement"].notna()], "security_id", ids, days)
    return {
        "rating_score": average_notch(notches),
        "delinquency_rate": InForce(feeds.frame("deal_reports"), "deal_id", deals, days).numbers("delinquency_rate")[
            :, deal
        ],
        "credit_enhancement": enhanced.numbers("credit_enhancement"),
    }


def _left_out(work: Work, yields: FloatArray, unsolved: np.ndarray, retired: np.ndarray) -> np.ndarray:
    period, definition = work.period, work.due.definition
    values = period.matrices(VALUATIONS, work.days, ["price", "stale_days"])
    before = period.holdings["distressed"].to_numpy()
    if work.resumes is not None:
        before = period.matrices(BOND_ANALYTICS, np.array([work.resumes]), ["left_out"])["left_out"] == "distressed"
    limit = definition.analytics.max_stale_days
    tests = [
        retired,
        analytics.distressed_so_far(before, values["price"], definition.distressed_price),
        values["stale_days"] > (np.inf if limit is None else limit),
        np.abs(yields) > definition.analytics.max_yield,
        unsolved,
    ]
    return np.array([*REASONS, None])[np.select(tests, list(range(len(REASONS))), len(REASONS))]


def index_analytics(run: StageContext, month: str) -> Iterator[Rows]:
    for work in month_of_work(run, month):
        period, days = work.period, work.days
        values = period.matrices(VALUATIONS, days, ["price", "coupon", "par", "market_value"])
        values |= period.matrices(BOND_ANALYTICS, days, [*MEASURES, "left_out"])
        counts = ~pd.Series(values["left_out"].ravel()).isin(REASONS[:3]).to_numpy().reshape(values["par"].shape)
        bonds, cash = period.components, period.cash(days)
        result = analytics.bond_averages(bonds, values, counts, work.due.definition.analytics.max_yield)
        result |= {name: bonds.total(values[name]) for name in ("par", "market_value")}
        own_cash = cash[:, : len(bonds.ids)]
        result["portfolio_duration"] = analytics.portfolio_duration(
            result["duration"], result["market_value"], own_cash
        )
        mixed = composites.index_averages(period.composites, result)
        result = {name: np.hstack([result[name], mixed[name]]) for name in mixed} | {
            "constituents": analytics.counted(period.membership, values["par"]),
            "cash": cash,
            "nominal_value": period.bases["nominal_value"].to_numpy(),
        }
        rows = work.rows("index_id", period.membership.ids, result)
        yield {ANALYTICS: rows | {"rating": _grades(rows["rating_score"])}}


def _grades(score: FloatArray) -> pd.Series:
    grades = rating_scales().query("scale == 'long'").groupby("notch")["grade"].first()
    return grades.reindex(np.nan_to_num(nearest_notch(score)).astype(int))
