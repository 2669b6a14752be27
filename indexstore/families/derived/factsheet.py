"""A derived index in the report."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from calculators.arrays import DateArray, Day, as_days
from indexstore.families.derived import definition as types
from indexstore.families.derived.base import Derived
from indexstore.families.derived.readers import weights
from indexstore.families.derived.risk_control import MovingTarget, RiskControl
from indexstore.families.derived.tables import ANALYTICS
from indexstore.families.derived.terms import Rate, project_series
from indexstore.report.formats import counted, day, listed, number, percent, share, words
from indexstore.report.phrases import schedule
from indexstore.report.profile import Profile, Rule, Statistic
from indexstore.results import Results

FEE_METHODS = {
    "fixed_percentage": "in equal parts on each calculation day",
    "from_base_date": "in proportion to the days since the base date",
    "standard": "daily, in proportion to the calendar days",
    "exponential": "daily, compounded over the calendar days",
    "synthetic_dividend": "as a synthetic dividend, compounded from the base date",
    "from_return": "from each day's return",
    "index_points": "in index points",
    "cash_accrual": "as interest on a cash account",
}


def rebalances(results: Results, root: str, first: Day, last: Day) -> DateArray:
    rows = results.rows(ANALYTICS, root, first, last, ["date", "rebalanced"])
    return as_days(rows["date"][rows["rebalanced"].eq(True)])


def trades(results: Results, index_id: str, close: Day) -> pd.DataFrame:
    """Return each component's weight before and after a rebalance."""
    rows = weights(results, index_id, close, close).set_index("security_id")
    return pd.DataFrame({"before": rows["weight"], "after": rows["next_weight"]})


def turnover(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    rows = weights(results, index_id, max(first, results.definition(index_id).base_day + 1), last)
    traded = (rows["next_weight"] - rows["weight"]).abs().groupby(rows["date"]).sum() / 2
    return traded[traded > 1e-12].rename("turnover").reset_index()


def rules(definition: Derived) -> Iterator[Rule]:
    yield from (("Method", sentence) for sentence in METHODS[definition.type](definition))
    if rate := getattr(definition, "rate", None):
        yield "Method", f"Interest accrues at {_rate(rate)}."
    if rebalance := getattr(definition, "rebalance", None):
        yield "Rebalancing", f"The position is reset {schedule(rebalance)}."
    yield "Calculation", "A close at or below zero is published as zero."


def _series(name: str) -> str:
    found = project_series(name)
    return name if found is None else found[0] if found[1] == "level" else f"the {words(found[1])} of {found[0]}"


def _rate(rate: Rate) -> str:
    parts = []
    for term in rate:
        spread = f" {'plus' if term.spread > 0 else 'less'} {share(abs(term.spread))}" if term.spread else ""
        text = f"{term.id}{spread}" if term.id else share(term.spread)
        parts.append(f"{text} ({term.day_count})" + (f" from {day(term.start)}" if term.start else ""))
    return ", then ".join(parts)


def _leveraged(index: types.Leveraged) -> Iterator[str]:
    side = "the return" if index.leverage > 0 else "the opposite of the return"
    yield f"The index earns {abs(index.leverage):g} times {side} on {_series(index.underlying)}."
    if index.excess:
        yield "Its own capital earns no interest."
    if index.borrow_cost:
        yield f"Borrowed stock costs {_rate(index.borrow_cost)}."


def _fee(index: types.Fee) -> Iterator[str]:
    size = f"{index.points:g} points" if index.fee is None else share(index.fee)
    action = "added" if index.direction == "increment" or index.method == "cash_accrual" else "deducted"
    yield f"The index follows {_series(index.underlying)}, with {size} a year {action} {FEE_METHODS[index.method]}."
    if index.repo:
        yield f"The spread {index.repo} is deducted too."


def _weighted(index: types.WeightedReturn) -> Iterator[str]:
    parts = [f"{share(weight)} in {_series(name)}" for name, weight in index.components.items()]
    yield f"The index holds {listed(parts + [f'{share(index.cash_weight)} in cash'] * bool(index.cash_weight))}."


def _hedged(index: types.Hedged) -> Iterator[str]:
    resets = {
        "monthly": "rolled at each month's end",
        "daily": "rolled at each month's end and resized daily",
        "dynamic": f"reset monthly, and whenever the index moves by more than {share(index.threshold or 0)}",
    }
    yield f"The index is {_series(index.underlying)} in {index.currency}, {share(index.hedge_ratio)} hedged."
    yield f"The hedge uses one-month forwards, {resets[index.hedge]}."


def _risk_control(index: RiskControl) -> Iterator[str]:
    target, estimator = index.target_volatility, index.realised.estimator
    if isinstance(target, MovingTarget):
        aim = f"a volatility of {listed((share(band.target) for band in target.bands), 'or')}"
        aim += f", by the {target.days}-day average of {_series(target.follows)}"
    else:
        aim = f"a volatility of {share(target)}" if target else f"a variance of {share(index.target_variance or 0)}"
    yield f"The index varies its exposure to {_series(index.underlying)} to aim at {aim}."
    rest = index.bond_index or index.futures_index
    yield f"Exposure is at most {share(index.max_leverage)}, and the balance is in {_series(rest) if rest else 'cash'}."
    horizons = [f"{each:g}" for each in dict.fromkeys(estimator.horizons)]
    measure = f"over {listed(horizons)} days" if estimator.method == "simple" else f"with decay {listed(horizons)}"
    higher = ", whichever is higher" * (len(horizons) > 1)
    yield f"Volatility is measured {measure}{higher}, and acts {counted(index.lag_days, 'day')} later."
    if least := index.min_change or index.barrier:
        yield f"Off schedule, exposure changes only if it would move by more than {share(least)}."
    if index.max_change:
        yield f"It moves by at most {share(index.max_change)} at a time."
    if index.excess:
        yield "This is an excess return, net of the interest on the whole position."


METHODS: dict[str, Callable[[Any], Any]] = {
    "excess_return": lambda index: [f"The index is {_series(index.underlying)} less the cost of funding it."],
    "leveraged": _leveraged,
    "fee": _fee,
    "capped_return": lambda index: [
        f"The index follows {_series(index.underlying)}, and gains at most {share(index.cap)} between rebalances."
    ],
    "weighted_return": _weighted,
    "currency": lambda index: [f"The index is {_series(index.underlying)} in {index.currency}, at each day's rate."],
    "quanto": lambda index: [
        f"The index pays the return on {_series(index.underlying)} in {index.currency}. "
        "Only each day's gain or loss bears the exchange rate."
    ],
    "currency_hedged": _hedged,
    "risk_control": _risk_control,
}

PROFILE = Profile(
    "Derived",
    rules,
    statistics=(
        Statistic("leverage", "Exposure", percent),
        Statistic("target_volatility", "Target volatility", percent),
        Statistic("volatility", "Underlying's volatility", percent),
        Statistic("hedge_return", "Hedge return since reset", percent),
        Statistic("rate", "Interest rate", partial(number, unit="%")),
    ),
    rebalances=rebalances,
    trades=trades,
    turnover=turnover,
)
