"""An index beside someone else's record of it. Differences are ours less theirs, in basis points."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, as_days, ratio
from calculators.performance import Track
from indexloom.analysis.attribution import PARTS, contributions
from indexloom.analysis.official import OfficialFile, Reading
from indexstore.errors import InputError, Problem
from indexstore.feeds.loaded import Feeds
from indexstore.report.formats import counted
from indexstore.results import Results
from indexstore.results import series as stored
from indexstore.results.marks import shown_ids
from indexstore.results.traits import traits

BP = 1e4
KEY = ["date", "security_id"]
IDENTIFIERS = ("isin", "cusip", "sedol", "ticker", "figi")  # columns of the securities feed that a file may go by
SLACK = 1e-9  # basis points of floating-point noise, so that a tolerance of zero can be met


@dataclass
class Reconciliation:
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # `levels`, `holdings`, or both

    def table(self, show: str | None) -> pd.DataFrame:
        """Return the table asked for, or else the holdings if there are any, with the summary in `attrs`."""
        if show is not None and show not in self.tables:
            raise InputError(f"there is no {show!r} table to show; these files give {' and '.join(self.tables)}")
        rows = self.tables[show or min(self.tables)].copy()
        rows.attrs = self.summary
        return rows


def basis_points(tolerance: str | float) -> float:
    """Return the basis points in `1bp`, `0.01%` or a bare number."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d\d?)?) *(bps?|%)?", str(tolerance).strip().lower())
    if found is None:
        raise InputError(f"the tolerance {tolerance!r} should be written like 1bp or 0.01%")
    return float(found[1]) * (100 if found[2] == "%" else 1)


def reconcile(
    results: Results,
    index_id: str,
    paths: Sequence[Path],
    reading: Reading,
    *,
    series: str | None,
    tolerance: float,
    rebase: bool,
    first: Day | None,
    last: Day | None,
) -> Reconciliation:
    """Return an index's levels and holdings set against an official file's."""
    if not paths:
        raise InputError("give a file of official levels or holdings")
    rows = stored.published_rows(results, index_id)
    series = stored.chosen_series(results, index_id, rows, series)
    ours = rows.set_index("date")[series].dropna().loc[slice(*(d and pd.Timestamp(d) for d in (first, last)))]
    files = [OfficialFile(path, reading) for path in paths]
    of_levels, of_holdings = ([file for file in files if file.holds_securities is kind] for kind in (False, True))
    if len(of_levels) > 1:
        raise InputError(f"{of_levels[0].name} and {of_levels[1].name} are both files of levels; give one")
    found = Reconciliation({"index_id": index_id, "series": series, "tolerance_bp": tolerance, "warnings": []})
    for file in of_levels:
        theirs = file.levels(index_id, series)
        days = _common_days(found, ours.index, theirs.index, file.name, (first, last))
        _levels(found, ours[days], theirs[days], rebase)
        if skipped := len(ours.loc[days[0] : days[-1]]) - len(days):
            found.summary["warnings"].append(f"{file.name} lacks {skipped:,} of our days; returns span the gaps")
    if of_holdings:
        pieces = []
        for file in of_holdings:
            held = file.holdings()
            days = _common_days(found, ours.index, pd.Index(held["date"].unique()), file.name, (first, last))
            pieces.append(held[held["date"].isin(days)])
            if len(twice := days.intersection(pd.concat(pieces[:-1] or [held[:0]])["date"].unique())):
                raise InputError(Problem(f"has holdings of {as_day(twice[0])}, and so has an earlier file", file.name))
        _holdings(found, results, index_id, pd.concat(pieces))
    found.summary["passed"] = not any(table["is_break"].any() for table in found.tables.values())
    return found


def _common_days(
    found: Reconciliation, ours: pd.Index, theirs: pd.Index, name: str, period: tuple[Day | None, Day | None]
) -> pd.Index:
    def extent(days: pd.Index) -> str:
        return f"{as_day(days.min())} to {as_day(days.max())}" if len(days) else "none"

    days, index_id = ours.intersection(theirs).sort_values(), found.summary["index_id"]
    if days.empty:
        within = " in the period" if any(day is not None for day in period) else ""
        cause = f"has no day in common with {index_id}: its days are {extent(theirs)}, and ours{within} {extent(ours)}"
        raise InputError(Problem(cause, name))
    extra = theirs.difference(ours)
    if len(extra := extra[(extra >= ours.min()) & (extra <= ours.max())]):
        warning = f"{name} has {counted(len(extra), 'day')} on which {index_id} has no level, from {as_day(extra[0])}"
        found.summary["warnings"].append(warning)
    if period[1] is None and theirs.max() > ours.max():
        found.summary["warnings"].append(f"{name} goes on to {as_day(theirs.max())}, past our last published day")
    return days


def _levels(found: Reconciliation, ours: pd.Series, theirs: pd.Series, rebase: bool) -> None:
    if rebase and not theirs.iloc[0]:
        raise InputError(f"the official level on {as_day(theirs.index[0])} is zero, so it cannot be rebased")
    days = as_days(ours.index)
    mine = Track(days, ours.to_numpy())
    other = Track(days, theirs.to_numpy() * (ours.iloc[0] / theirs.iloc[0] if rebase else 1.0))
    gap = BP * np.where(mine.levels == other.levels, 0.0, ratio(mine.levels, other.levels, np.inf) - 1)
    moves = BP * (mine.returns - other.returns)
    breaks = np.abs(gap) > found.summary["tolerance_bp"] + SLACK
    found.tables["levels"] = pd.DataFrame(
        {
            "date": ours.index,
            "level": mine.levels,
            "official_level": other.levels,
            "difference_bp": gap,
            "return_difference_bp": [np.nan, *moves],
            "is_break": breaks,
        }
    )
    widest = int(np.argmax(np.abs(gap)))
    sharpest = int(np.nanargmax(np.abs(moves))) if np.isfinite(moves).any() else None
    found.summary |= {
        "start": str(days[0]),
        "end": str(days[-1]),
        "days": len(days),
        "return": mine.total_return,
        "official_return": other.total_return,
        "tracking_difference_bp": BP * (mine.total_return - other.total_return),
        "tracking_error_bp": mine.annualised_deviation(moves),
        "breaks": int(breaks.sum()),
        "first_break": str(days[breaks][0]) if breaks.any() else None,
        "first_break_bp": float(gap[breaks][0]) if breaks.any() else math.nan,
        "largest_difference": str(days[widest]),
        "largest_difference_bp": float(gap[widest]),
        "largest_move": None if sharpest is None else str(days[sharpest + 1]),
        "largest_move_bp": math.nan if sharpest is None else float(moves[sharpest]),
    }
    if not rebase and abs(gap[0]) > 100:
        found.summary["warnings"].append("the first levels differ by over 1%; if the bases differ, use --rebase")


def _holdings(found: Reconciliation, results: Results, index_id: str, theirs: pd.DataFrame) -> None:
    pieces, tolerance = [], found.summary["tolerance_bp"] + SLACK
    for _, month in theirs.groupby(as_days(theirs["date"]).astype("datetime64[M]")):
        first, last = as_day(month["date"].min()), as_day(month["date"].max())
        ours = stored.weights(results, index_id, first, last)
        ours = ours[ours["date"].isin(month["date"])]
        month = month.assign(security_id=_our_ids(results, index_id, last, month["security_id"], ours["security_id"]))
        official = month.rename(columns={"weight": "official_weight", "price": "official_price"})
        official = official[official["official_weight"] != 0]
        daily = contributions(results, index_id, first, last)
        pieces.append(_differences(ours.merge(official, how="outer", on=KEY), daily, tolerance))
    rows = shown_ids(Feeds(results.snapshot), pd.concat(pieces, ignore_index=True))
    size = rows[["price_effect_bp", "weight_effect_bp"]].abs().sum(axis=1)
    order = np.lexsort((-rows["weight_difference_bp"].abs(), -size, ~rows["is_break"], rows["date"]))
    found.tables["holdings"] = rows = rows.iloc[order].reset_index(drop=True)
    broken = rows["date"][rows["is_break"]]
    found.summary |= {
        "holding_days": rows["date"].nunique(),
        "holding_breaks": len(broken),
        "first_holding_break": str(as_day(broken.min())) if len(broken) else None,
        "active_share": float(rows["weight_difference_bp"].abs().groupby(rows["date"]).sum().max()) / BP / 2,
    }


def _our_ids(results: Results, index_id: str, day: Day, theirs: pd.Series, ours: pd.Series) -> pd.Series:
    """The file's identifiers as ours, through whichever of our identifier columns matches most of them."""
    known = traits(results, index_id, day, ours.unique()).reset_index()
    known["corrected"] = shown_ids(Feeds(results.snapshot), known[["security_id"]], day)["security_id"]
    columns = ["corrected", "security_id", *(name for name in IDENTIFIERS if name in known)]
    best = max(columns, key=lambda name: known[name].isin(theirs).sum())
    known = known.dropna(subset=best).drop_duplicates(best)
    return theirs.map(dict(zip(known[best], known["security_id"], strict=True))).fillna(theirs).astype("str")


def _differences(both: pd.DataFrame, daily: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """The effects are to first order: of a price on that day's level, and of a weight on that day's return."""
    earned = (
        daily[PARTS[:3]].sum(axis=1).groupby([daily["date"].astype(both["date"].dtype), daily["security_id"]]).sum()
    )
    own = ratio(earned.reindex(pd.MultiIndex.from_frame(both[KEY])), both["weight"])
    whole = earned.groupby(level=0).sum().reindex(both["date"]).to_numpy()
    active = BP * (both["weight"].fillna(0) - both["official_weight"].fillna(0))
    dearer = BP * (ratio(both["price"], both["official_price"]) - 1)
    mispriced = (np.abs(dearer) > tolerance) | ((both["official_price"] == 0) & (both["price"] > 0))
    causes = {
        "only ours": both["official_weight"].isna(),
        "only official": both["weight"].isna(),
        "price": mispriced,
        "weight": active.abs() > tolerance,
    }
    cause = np.select(list(causes.values()), list(causes), "")
    rows = both.assign(
        cause=cause,
        weight_difference_bp=active,
        price_effect_bp=BP * both["weight"] * (1 - ratio(both["official_price"], both["price"])),
        weight_effect_bp=active * (own - whole),
        is_break=cause != "",
    )
    measures = ["weight_difference_bp", "price_effect_bp", "weight_effect_bp"]
    return rows[[*KEY, "cause", *measures, "weight", "official_weight", "price", "official_price", "is_break"]]
