"""An equity index's level, traced to its holdings, its divisor and the feed rows behind them."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, as_days, ratio
from calculators.texts import some_of
from indexloom.explain.kit import (
    CONTRIBUTION,
    Explanation,
    Step,
    step,
)
from indexloom.families.equity.sources import source_rows
from indexstore.errors import InputError, suggestion
from indexstore.families.equity import readers, tables
from indexstore.families.equity.definition import Equity
from indexstore.results import Results

LONGEST_CLOSURE = 40  # more days than lie between two closes
NAMED = 8  # stocks that a note lists
DIVISOR = "Index Mathematics, Capitalization Weighted Indices"
TOTAL_RETURN = "Index Mathematics, Total Return Calculations"


def explain(results: Results, index_id: str, day: Day, security_id: str | None) -> Explanation:
    definition = results.definition(index_id, day)
    assert isinstance(definition, Equity)
    levels = readers.rows_of(results, tables.LEVELS, index_id, day - LONGEST_CLOSURE, day)
    if levels.empty or as_day(levels["date"].iloc[-1]) != day:
        raise InputError(f"{index_id} has no level on {day}")
    now, before = levels.iloc[-1], levels.iloc[-2] if len(levels) > 1 else None
    held, paid = readers.held(results, index_id, day, day), _payments(results, index_id, day, day)
    changes = readers.rows_of(results, tables.DIVISOR_CHANGES, index_id, day, day)
    if security_id is None:
        steps = list(_index_steps(definition, now, before, changes, paid))
    else:
        known = {*held["security_id"], *paid["security_id"], *changes["security_id"]}
        if security_id not in known:
            raise InputError(f"{index_id} does not hold {security_id!r} on {day}{suggestion(security_id, known)}")
        held, paid, changes = (rows[rows["security_id"] == security_id] for rows in (held, paid, changes))
        steps = list(_stock_steps(now, before, held, changes, paid))
    inputs = source_rows(results.feeds(index_id, day), definition, day, held, paid, changes)
    return Explanation(steps, inputs, list(_notes(definition, day, now, held, changes, paid)))


def _sum(name: str, formula: str, terms: pd.Series, value: float, source: str) -> Step:
    """A sum with its terms, if they are few."""
    if len(terms) > NAMED:
        return Step(name, formula, f"the sum of {len(terms):,} terms", float(value), source)
    return step(name, formula, value, " + ".join(["{}"] * len(terms)) or "0", *terms, source=source)


def _index_steps(
    definition: Equity, now: pd.Series, before: pd.Series | None, changes: pd.DataFrame, paid: pd.DataFrame
) -> Iterator[Step]:
    value, divisor, level = now["market_value"], now["divisor"], now["price_return"]
    formula = "MV = sum(price x index shares x fx)"
    yield Step("market_value", formula, f"the sum over {now['constituents']:,} stocks", value, f"{DIVISOR} (1)")
    if before is None and not (len(changes) and divisor):
        terms = (value, definition.base_value)
        yield step("divisor", "D = MV / base value", divisor, "{} / {}", *terms, source=f"{DIVISOR} (1)")
        for name in (name for name in tables.SERIES if pd.notna(now[name])):
            yield step(name, "the level on the first day", now[name], "{}", now[name])
        return
    # A child that a reclassification starts has no row for the close at which it stood at the base value.
    last = pd.Series(definition.base_value, list(tables.SERIES)) if before is None else before
    last_level, last_divisor = last["price_return"], last.get("divisor", 0.0)
    moves = changes.groupby("cause", sort=False)["market_value_change"].agg(math.fsum)
    for cause, rows in changes.groupby("cause", sort=False):
        formula = "CMV = sum(value after - value before), at the previous close"
        yield _sum(f"cmv_{cause}", formula, rows["market_value_change"], moves[cause], f"{DIVISOR} (7)")
    terms3 = (last_divisor, math.fsum(moves), last_level)
    yield step("divisor", "D(t) = D(t-1) + CMV / PR(t-1)", divisor, "{} + {} / {}", *terms3, source=f"{DIVISOR} (7)")
    if divisor:
        yield step("price_return", "PR = MV / D", level, "{} / {}", value, divisor, source=f"{DIVISOR} (1)")
    else:
        yield step("price_return", "PR(t) = PR(t-1), while nothing is held", level, "{}", last_level)
    regular = paid[paid["type"] != "special"]
    kept = 1 - regular["withholding"].fillna(0)
    for name, column, symbol, points, tax in (
        ("total_return", "index_dividend", "TR", regular["points"], ""),
        ("net_total_return", "net_index_dividend", "NTR", regular["points"] * kept, " x (1 - withholding)"),
    ):
        formula = f"ID = sum(dividend{tax} x index shares x fx / D), as on the ex-date"
        yield _sum(column, formula, points, now[column], TOTAL_RETURN)
        formula = f"{symbol}(t) = {symbol}(t-1) x (PR(t) + ID) / PR(t-1)"
        terms4 = (last[name], level, now[column], last_level)
        yield step(name, formula, now[name], "{} x ({} + {}) / {}", *terms4, source=TOTAL_RETURN)
    yield from _further_series(definition, now, last)


def _further_series(definition: Equity, now: pd.Series, last: pd.Series) -> Iterator[Step]:
    """The day's term of each of these series is not stored, so it is worked back from the two levels."""
    for name in (name for name in list(tables.SERIES)[3:] if pd.notna(now[name])):
        value, was = now[name], definition.base_value if pd.isna(last[name]) else last[name]
        if name.startswith("domestic"):
            gain = "(P(t) + dividend)" if "total" in name else "P(t)"
            formula, source = f"I(t) = I(t-1) x sum(weight(t-1) x {gain} / P(t-1))", "Domestic Currency Return"
            numbers, terms = "{} x {}", [was, float(ratio(value, was, 1.0))]
        elif name.startswith("franked"):
            formula, source = "I(t) = I(t-1) x (PR(t) + ID + credits reinvested) / PR(t-1)", "Franking Credit Indices"
            level, points, last_level = now["price_return"], now["index_dividend"], last["price_return"]
            credits = round(float(ratio(value, was, 1.0)) * last_level - level - points, 10)
            numbers, terms = "{} x ({} + {} + {}) / {}", [was, level, points, credits, last_level]
        elif name.startswith("dividend_points"):
            formula, source = "I(t) = points since the last reset + ID", "Dividend Points Indices"
            numbers, terms = "{} + {}", [value - now["index_dividend"], now["index_dividend"]]
        else:
            divisor = now["adjusted_divisor" if name == "fair_value" else "divisor"]
            formula, source = f"I = MV at {name} prices / D", "Alternative Pricing"
            numbers, terms = ("{} / {}", [value * divisor, divisor]) if divisor > 0 else ("{}", [value])
        yield step(name, formula, value, numbers, *terms, source=f"Index Mathematics, {source}")


def _stock_steps(
    now: pd.Series, before: pd.Series | None, held: pd.DataFrame, changes: pd.DataFrame, paid: pd.DataFrame
) -> Iterator[Step]:
    for _, row in changes.iterrows():
        formula = "CMV = index shares x price after, less before, in index currency"
        terms = tuple(row[["index_shares_after", "price_after", "index_shares_before", "price_before"]])
        value = row["market_value_change"]
        yield step(f"cmv_{row['cause']}", formula, value, "({} x {} - {} x {}) x fx", *terms, source=f"{DIVISOR} (7)")
    for _, row in paid[paid["type"] != "special"].iterrows():
        formula = "ID = dividend x index shares x fx / D, as on the ex-date"
        terms = tuple(row[["amount", "index_shares", "fx", "divisor"]])
        yield step("index_dividend", formula, row["points"], "{} x {} x {} / {}", *terms, source=TOTAL_RETURN)
    for _, row in held.iterrows():
        shares, value = row["index_shares"], row["market_value"]
        if pd.notna(row["awf"]):
            terms = tuple(row[["shares", "iwf", "awf"]])
            yield step(
                "index_shares", "Q = shares x IWF x AWF", shares, "{} x {} x {}", *terms, source=f"{DIVISOR} (3)"
            )
        terms = (row["price"], shares, row["fx"])
        yield step("market_value", "V = price x Q x fx", value, "{} x {} x {}", *terms, source=f"{DIVISOR} (1)")
        yield step("weight", "W = V / MV", row["weight"], "{} / {}", value, now["market_value"])
        if before is not None and now["opening_value"] > 0:
            opening = row["previous_price"] * shares * row["previous_fx"]
            formula, terms = "V0 = adjusted previous close x Q x fx(t-1)", (row["previous_price"], shares)
            yield step("opening_value", formula, opening, "{} x {} x {}", *terms, row["previous_fx"])
            points, level = paid["points"][paid["type"] != "special"].sum(), before["price_return"]
            formula = "its part of the total return = (V - V0) / opening MV + ID / PR(t-1)"
            terms = (value, opening, now["opening_value"], points, level)
            part = (value - opening) / now["opening_value"] + points / level
            yield step("contribution", formula, part, "({} - {}) / {} + {} / {}", *terms)


def _notes(
    definition: Equity, day: Day, now: pd.Series, held: pd.DataFrame, changes: pd.DataFrame, paid: pd.DataFrame
) -> Iterator[str]:
    if day == definition.base_day:
        yield "This is the base date, on which the index stands at its base value."
    for cause, names in changes.groupby("cause", sort=False)["security_id"]:
        yield f"At the open, {str(cause).replace('_', ' ')}: {some_of(names, NAMED)}."
    if len(stale := held[as_days(held["price_date"]) < day]):
        dated = stale["security_id"] + " from " + stale["price_date"].dt.strftime("%Y-%m-%d")
        yield f"Closes are carried, adjusted for any action since: {some_of(dated, NAMED)}."
    if len(untraded := held[held["spun_from"].notna() & (held["price"] == 0)]):
        yield f"Spun off, and at a price of zero until the first trade: {some_of(untraded['security_id'], NAMED)}."
    for _, row in paid[paid["type"] == "adjustment"].iterrows():
        yield f"The dividend of {row['security_id']} of {row['ex_date']:%Y-%m-%d} is adjusted by {row['amount']:.6g}."
    for pricing in (each for each in definition.pricing if each.use != "supplementary"):
        when = "" if pricing.use == "official" else " on the days when the index rebalances"
        yield f"Where a stock has a {pricing.method} price, that replaces its close{when}."
    if pd.notna(now["adjusted_divisor"]) and now["adjusted_divisor"] != now["divisor"]:
        yield f"After this close the divisor is expected to become {now['adjusted_divisor']:.12g}."


def _payments(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Dividends with the `divisor` of their ex-date, and their `points`."""
    paid = readers.rows_of(results, tables.PAYMENTS, index_id, first, last)
    since = np.append(as_days(paid["ex_date"]), first).min()
    divisors = readers.rows_of(results, tables.LEVELS, index_id, since, last).set_index("date")["divisor"]
    divisor = divisors.reindex(paid["ex_date"], fill_value=0.0).to_numpy()
    return paid.assign(divisor=divisor, points=ratio(paid["value"], divisor, 0.0))


def contributions(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each stock's parts of the total return: dividends are `interest`, and the price move is at the previous
    day's exchange rate.

    `weight` is the stock's at the open. The other columns are those of the stocks feed on the last day.
    """
    levels = readers.rows_of(results, tables.LEVELS, index_id, first - LONGEST_CLOSURE, last).set_index("date")
    days = levels[["opening_value"]].assign(level=levels["price_return"].shift()).iloc[1:].reset_index()
    held = readers.held(results, index_id, first, last).merge(days)
    part = ratio(held["index_shares"], held["opening_value"], 0.0)
    moves = held[["date", "security_id"]].assign(
        price=part * (held["price"] - held["previous_price"]) * held["previous_fx"],
        currency=part * held["price"] * (held["fx"] - held["previous_fx"]),
        weight=part * held["previous_price"] * held["previous_fx"],
    )
    paid = _payments(results, index_id, first, last).merge(days)
    paid = paid[paid["type"] != "special"]
    income = paid[["date", "security_id"]].assign(interest=ratio(paid["points"], paid["level"], 0.0))
    rows = pd.concat([moves, income]).groupby(["date", "security_id"], as_index=False).sum()
    rows = rows.assign(hedge=0.0)[[*CONTRIBUTION, "weight"]]
    return readers.described(results, index_id, as_day(rows["date"].max()), rows) if len(rows) else rows
