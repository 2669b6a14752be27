"""A period's return, split by source and by any grouping of the holdings."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, as_day, as_days, ratio
from indexloom.explain import kit
from indexloom.hooks import family_module
from indexstore.errors import InputError, suggestion
from indexstore.feeds.loaded import Feeds
from indexstore.report.profile import profile_of
from indexstore.results import Results
from indexstore.results import series as stored
from indexstore.results.marks import shown_ids
from indexstore.results.traits import natural_order, traits

PARTS = kit.CONTRIBUTION[2:]
PERIODS = {"month": "M", "year": "Y"}
PREFIX = "security_"  # before a column to group by that has the name of a part, such as currency


def attribution(
    results: Results, index_id: str, by: Sequence[str], start: Day | None, end: Day | None, series: str | None
) -> pd.DataFrame:
    """Return an index's return over a period, split among groups of its holdings.

    Each day's contribution c is linked as c L(t-1) / L(0).

    A day's contributions sum to L(t) / L(t-1) - 1, so the linked ones sum to L(n) / L(0) - 1 with nothing left over.
    """
    closes, series = _period(results, index_id, start, end, series)
    days, levels = as_days(closes["date"]), closes[series].to_numpy()
    growth, family = ratio(levels, levels[0], 0.0), results.family(index_id)
    keys = list(dict.fromkeys(PREFIX + name if name in (*PARTS, "total") else name for name in by))
    labeller = _Labeller(results, index_id, keys, days[-1])
    sums = []
    for first, last in stored.months(days[1], days[-1]):
        rows = contributions(results, index_id, first, last)
        if rows.empty:
            continue
        parts = rows[PARTS].mul(growth[np.searchsorted(days, as_days(rows["date"])) - 1], axis=0)
        if series == family.series[0] and f"hedged_{series}" in family.series:
            parts["hedge"] = 0.0
        sums.append(pd.concat([labeller.labels(rows), parts], axis=1).groupby(keys, dropna=False).sum().reset_index())
    labeller.require_columns()
    found = pd.concat(sums or [pd.DataFrame(columns=[*keys, *PARTS]).astype(dict.fromkeys(PARTS, float))])
    found = shown_ids(Feeds(results.snapshot), found, days[-1]).groupby(keys, dropna=False).sum().reset_index()
    found = _ordered(found.assign(total=found[PARTS].sum(axis=1)), keys)
    whole = float(ratio(levels[-1], levels[0], 1.0)) - 1
    period = {"index_id": index_id, "series": series, "start": str(days[0]), "end": str(days[-1])}
    found.attrs = period | {"return": whole, "residual": whole - math.fsum(found["total"])}
    return found


def contributions(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each holding's part of each day's return over a period."""
    family = results.family(index_id).name
    module = family_module(family, "contributions") or family_module(family, "explain")
    if module is None:
        raise InputError(f"the return of {index_id} cannot be split: the {family} family gives no contributions")
    return module.contributions(results, index_id, first, last).reset_index(drop=True)


def _period(
    results: Results, index_id: str, start: Day | None, end: Day | None, series: str | None
) -> tuple[pd.DataFrame, str]:
    """The closes from the last one by `start` to the last one by `end`, and the series to split."""
    if start is not None and end is not None and start > end:
        raise InputError(f"the period runs backwards, from {start} to {end}")
    rows, headline = stored.published_rows(results, index_id), results.family(index_id).series[0]
    extent = f"{index_id} is published from {as_day(rows['date'].iloc[0])} to {as_day(rows['date'].iloc[-1])}"
    splittable = [name for name in (f"hedged_{headline}", headline) if name in rows and rows[name].notna().any()]
    if series is not None and stored.chosen_series(results, index_id, rows, series) not in splittable:
        raise InputError(f"attribution splits {' or '.join(splittable)}, not {series!r}, which is a part of it")
    rows = rows if end is None else rows[as_days(rows["date"]) <= end]
    opens = np.searchsorted(as_days(rows["date"]), start, side="right") - 1 if start is not None else 0
    whole = stored.unbroken(rows, headline)
    rows = whole if start is None else rows.iloc[max(opens, 0) :]
    series = series or stored.leading(rows, headline)
    closes = stored.unbroken(rows, series)
    if len(closes) < 2:
        raise InputError(f"the period needs two closes of {series}, and has {len(closes)}; {extent}")
    if start is not None and len(closes) < len(rows):
        began = as_day(closes["date"].iloc[0])
        raise InputError(
            f"{index_id} began its {series} series anew on {began}; start the period then, or end it before"
        )
    return closes, series


class _Labeller:
    """Finds each column among the contributions, or else among the traits that held at the day's rebalance."""

    def __init__(self, results: Results, index_id: str, keys: list[str], last: Day) -> None:
        self.results, self.index_id, self.keys = results, index_id, keys
        self.known: set[str] = set()
        base, root = results.definition(index_id).base_day, results.root(index_id)
        family = results.family(root)
        self.rebalances: DateArray = as_days([])
        if family.eligibility and set(keys) - {"date", "security_id", *PERIODS}:
            self.rebalances = profile_of(family.name).rebalances(results, root, base, last)

    def labels(self, rows: pd.DataFrame) -> pd.DataFrame:
        days = as_days(rows["date"])
        periods = {name: days.astype(f"datetime64[{PERIODS[name]}]").astype(str) for name in PERIODS.keys() & self.keys}
        found = rows.drop(columns=PARTS).assign(**periods)
        if set(self.keys) - set(found.columns):
            held = np.searchsorted(self.rebalances, days) - 1
            more = pd.concat(self._traits(part, int(number)) for number, part in rows.groupby(held))
            more = more.rename(columns={name: PREFIX + name for name in (*PARTS, "total")})
            found = found.join(more.drop(columns=found.columns, errors="ignore"))
        self.known |= {name for name in found if found[name].notna().any()} | set(PERIODS)
        return found.reindex(columns=self.keys)

    def _traits(self, rows: pd.DataFrame, number: int) -> pd.DataFrame:
        rebalance = self.rebalances[number] if number >= 0 else None
        known = traits(self.results, self.index_id, as_day(rows["date"].min()), rows["security_id"].unique(), rebalance)
        return known.reindex(rows["security_id"]).set_axis(rows.index)

    def require_columns(self) -> None:
        for name in (name for name in self.keys if self.known and name not in self.known):
            hint = suggestion(name, self.known) or f"; there are {', '.join(sorted(self.known))}"
            raise InputError(f"the holdings of {self.index_id} have no column {name.removeprefix(PREFIX)!r}{hint}")


def _ordered(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """By time, rating or term where the groups are those, and then with the largest gain first."""

    def place(column: pd.Series) -> pd.Series:
        order = natural_order(str(column.name))
        return column.map({label: number for number, label in enumerate(order)}) if order else column

    own = [name for name in keys if name in ("date", *PERIODS) or natural_order(name)]
    return rows.sort_values([*own, "total"], ascending=[True] * len(own) + [False], key=place, ignore_index=True)
