"""A changed definition beside the published one: what it would have done to level, risk, turnover and members."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, as_days, ratio
from calculators.performance import Track
from indexstore.errors import InputError
from indexstore.publishing.csv_text import csv_text
from indexstore.report import formats
from indexstore.report.changes import turnover, why_out
from indexstore.report.charts import line_chart
from indexstore.report.pages import render
from indexstore.report.profile import profile_of
from indexstore.results import Results, queries
from indexstore.results import series as stored
from indexstore.store.storage import replacing

SIDES = ("published", "proposed")
TABLES = ("summary", "levels", "turnover", "members")
# The summary's rows that are fractions; the others are levels, counts and the family's statistics.
FRACTIONS = (
    *("return", "annual_return", "volatility", "max_drawdown", "tracking_error", "largest_level_gap"),
    *("turnover", "largest_weight", "active_share"),
)
MEMBERS_SHOWN = 200


@dataclass(frozen=True)
class Side:
    results: Results
    index_id: str

    @property
    def rules(self) -> list[str]:
        definition = self.results.definition(self.index_id)
        return [sentence for _, sentence in profile_of(definition.family).rules(definition)]


@dataclass
class Comparison:
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]
    rules: dict[str, list[str]]  # for each side, the sentences that the other lacks

    def table(self, name: str) -> pd.DataFrame:
        rows = self.tables[name].copy()
        rows.attrs = self.facts
        return rows

    def save(self, folder: Path, simulated: bool) -> Path:
        """Write every table as CSV, and a page to hand on, and return the page's path."""
        levels, members = self.tables["levels"], self.tables["members"]
        days, lines = as_days(levels["date"]), {side.title(): levels[side].to_numpy() for side in SIDES[::-1]}
        gap = {"Difference": levels["difference"].fillna(0).to_numpy()}
        page = render(
            "comparison",
            facts=self.facts,
            rules=self.rules,
            summary=readable(self.tables["summary"]).to_dict("records"),
            chart=line_chart(days, lines, formats.number),
            gap_chart=line_chart(days, gap, formats.percent, 3, from_zero=True),
            turnover=self.tables["turnover"].tail(12).to_dict("records"),
            spells=len(members),
            members=members.nlargest(MEMBERS_SHOWN, "weight").to_dict("records"),
            simulated=simulated,
        )
        files = {f"{name}.csv": csv_text(rows) for name, rows in self.tables.items()} | {"comparison.html": page}
        for name, content in files.items():
            with replacing(folder / name) as temporary:
                temporary.write_bytes(content.encode())
        return folder.resolve() / "comparison.html"


def readable(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the summary as text, rounded."""

    def text(measure: str, value: float, signed: bool) -> str:
        if measure in FRACTIONS:
            return formats.percent(value, 2, signed and measure not in ("tracking_error", "active_share"))
        if abs(value) >= 1e6:
            return "+" * (signed and value > 0) + formats.amount(value)
        return formats.number(value, 0 if measure.startswith("members") else 2, signed=signed)

    rows = [
        (formats.heading(name), *(text(name, value, n == 2) for n, value in enumerate(values)))
        for name, *values in summary.itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=summary.columns)


def compare(old: Side, new: Side, series: str | None, start: Any, end: Any) -> Comparison:
    """Return two indices compared over the closes that both have.

    The proposed level is scaled to meet the published one on the first.
    """
    sides, rows = (old, new), [stored.published_rows(side.results, side.index_id) for side in (old, new)]
    names = [stored.chosen_series(s.results, s.index_id, own, series) for s, own in zip(sides, rows, strict=True)]
    closes = [stored.unbroken(own, name).set_index("date")[name] for own, name in zip(rows, names, strict=True)]
    both = pd.concat(closes, axis=1, join="inner", keys=SIDES).sort_index().loc[: end and pd.Timestamp(end)]
    both = both.iloc[0 if start is None else max(np.searchsorted(as_days(both.index), start, side="right") - 1, 0) :]
    if len(both) < 2:
        raise InputError(f"{old.index_id} and the proposal have fewer than two closes in common in the period")
    days = as_days(both.index)
    both["proposed"] *= float(ratio(both["published"].iloc[0], both["proposed"].iloc[0], 1.0))
    both["difference"] = np.where(
        both["published"] == both["proposed"], 0, ratio(both["proposed"], both["published"]) - 1
    )
    traded = [
        turnover(side.results, side.index_id, days[0] + 1, days[-1]).set_index("date")["turnover"] for side in sides
    ]
    trading = pd.concat(traded, axis=1, keys=SIDES, sort=True).fillna(0.0)
    trading["difference"] = trading["proposed"] - trading["published"]
    members, daily = _members(old, new, days)
    summary = _summary(days, both, trading, daily, [_statistics(side, days[-1]) for side in sides])
    tables = (summary, both.reset_index(), trading.rename_axis("date").reset_index(), members)
    facts = {"index_id": old.index_id, "series": names[0], "start": str(days[0]), "end": str(days[-1])}
    rules = {
        name: [sentence for sentence in side.rules if sentence not in other.rules]
        for name, side, other in zip(SIDES, sides, sides[::-1], strict=True)
    }
    return Comparison(dict(zip(TABLES, tables, strict=True)), facts, rules)


def _statistics(side: Side, day: Any) -> dict[str, float]:
    rows = queries.analytics(side.results, [side.index_id], day, day)
    names = [each.column for each in profile_of(side.results.family(side.index_id).name).statistics]
    known = rows.filter(names).drop(columns=["constituents", "divisor"], errors="ignore").select_dtypes("number")
    renamed = known.rename(columns={"volatility": "underlying_volatility"})
    return renamed.iloc[0].dropna().to_dict() if len(rows) else {}


def _summary(
    days: DateArray,
    levels: pd.DataFrame,
    trading: pd.DataFrame,
    daily: pd.DataFrame,
    statistics: list[dict[str, float]],
) -> pd.DataFrame:
    tracks, columns = [Track(days, levels[side].to_numpy()) for side in SIDES], {}
    for side, track, more in zip(SIDES, tracks, statistics, strict=True):
        columns[side] = {
            "level": track.levels[-1],
            "return": track.total_return,
            "annual_return": track.annual_return(),
            "volatility": track.volatility,
            "max_drawdown": track.worst_drawdown.depth,
            "turnover": trading[side].sum(),
            "members": daily[f"{side}_members"].iloc[-1],
            "largest_weight": daily[f"{side}_largest"].max(),
            **more,
        }
    rows = pd.DataFrame(columns, dtype=float).dropna(how="all")
    rows["difference"] = rows["proposed"] - rows["published"]
    gaps = levels["difference"].fillna(0).to_numpy()
    between = {
        "tracking_error": tracks[0].annualised_deviation(tracks[1].returns - tracks[0].returns),
        "largest_level_gap": gaps[np.argmax(np.abs(gaps))],
        "active_share": daily["active_share"].mean(),
    }
    return pd.concat([rows, pd.DataFrame({"difference": between})]).rename_axis("measure").reset_index()


def _members(old: Side, new: Side, days: DateArray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each spell of closes in which only one side held a security; and for each close, counts and active share."""
    spells, daily = [], []
    for first, last in stored.months(days[0], days[-1]):
        held = [stored.weights(side.results, side.index_id, first, last) for side in (old, new)]
        named = [
            own.rename(columns={"weight": side}).drop(columns="price") for side, own in zip(SIDES, held, strict=True)
        ]
        both = named[0].merge(named[1], how="outer", on=["date", "security_id"])
        both = both[np.isin(as_days(both["date"]), days)]
        both["active"] = (both["proposed"].fillna(0) - both["published"].fillna(0)).abs() / 2
        measures = {
            f"{side}_{name}": (side, how) for side in SIDES for name, how in (("members", "count"), ("largest", "max"))
        }
        daily.append(both.groupby("date").agg(**measures, active_share=("active", "sum")))
        alone = both[both[list(SIDES)].isna().any(axis=1)]
        place = np.searchsorted(days, as_days(alone["date"]))
        only_in = np.where(alone["proposed"].isna(), *SIDES)
        weight = alone["published"].fillna(alone["proposed"])
        spells.append(_joined(alone[["security_id"]].assign(only_in=only_in, first=place, last=place, weight=weight)))
    rows = _joined(pd.concat(spells))
    closes = rows["last"] - rows["first"] + 1
    dates = {name: days[rows[name].to_numpy(dtype=int)].astype("datetime64[ms]") for name in ("first", "last")}
    rows = rows.assign(**dates, closes=closes, weight=rows["weight"] / closes, reason="")
    for name, side in zip(SIDES[::-1], (old, new), strict=True):
        _add_reasons(rows, rows[rows["only_in"] == name], side, days)
    rows = rows.sort_values(["first", "weight", "security_id"], ascending=[True, False, True], ignore_index=True)
    columns = {"first": "from_date", "last": "to_date"}
    rows = rows.rename(columns=columns)[["security_id", "only_in", *columns.values(), "closes", "weight", "reason"]]
    return rows, pd.concat(daily).reindex(days.astype("datetime64[ms]"))


def _joined(spells: pd.DataFrame) -> pd.DataFrame:
    """Spells that follow one another become one, whose `weight` is their sum."""
    rows = spells.sort_values(["security_id", "only_in", "first"], ignore_index=True)
    before = rows.shift()
    goes_on = (rows[["security_id", "only_in"]] == before[["security_id", "only_in"]]).all(axis=1)
    goes_on &= rows["first"] == before["last"] + 1
    how = {"security_id": "first", "only_in": "first", "first": "min", "last": "max", "weight": "sum"}
    return rows.groupby((~goes_on).cumsum()).agg(how).reset_index(drop=True)


def _add_reasons(rows: pd.DataFrame, absent: pd.DataFrame, side: Side, days: DateArray) -> None:
    """Why one side did without each security, at the last rebalance before the spell."""
    results, root = side.results, side.results.root(side.index_id)
    family, base = results.family(root), results.definition(root).base_day
    rebalances = profile_of(family.name).rebalances(results, root, base, days[-1]) if family.eligibility else days[:0]
    if len(rebalances):
        latest = np.maximum(np.searchsorted(rebalances, as_days(absent["first"])) - 1, 0)
        for number, part in absent.groupby(latest):
            rows.loc[part.index, "reason"] = why_out(
                results, side.index_id, rebalances[number], part["security_id"]
            ).to_numpy()
