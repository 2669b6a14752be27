"""A factsheet's last rebalance, with the reason for each change, and its turnover."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, as_days
from calculators.performance import one_way_turnover
from indexstore.report import formats, phrases
from indexstore.report.composition import names
from indexstore.report.profile import profile_of
from indexstore.report.record import Record
from indexstore.results import Results
from indexstore.results.marks import shown_ids
from indexstore.results.traits import candidates, traits

SHOWN = 6  # additions, and as many deletions


def turnover(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return the `date` and one-way `turnover` of each change to an index after its base date."""
    profile, root = profile_of(results.family(index_id).name), results.root(index_id)
    if profile.turnover:
        return profile.turnover(results, index_id, first, last)
    days = profile.rebalances(results, root, max(first, results.definition(root).base_day + 1), last)
    found = [_traded(profile.trades(results, index_id, day)) if profile.trades else np.nan for day in days]
    return pd.DataFrame({"date": days.astype("datetime64[ms]"), "turnover": np.array(found, dtype=float)}).dropna()


def _traded(trades: pd.DataFrame) -> float:
    """NaN for a child that begins or ends."""
    if trades.isna().all().any():
        return np.nan
    return one_way_turnover(trades["before"].fillna(0).to_numpy(), trades["after"].fillna(0).to_numpy())


def monthly_turnover(record: Record) -> dict[str, Any]:
    rows = record.rows("turnover", partial(turnover, record.results, record.id))
    rows = rows[as_days(rows["date"]) <= record.day]
    totals = rows["turnover"].groupby(as_days(rows["date"]).astype("datetime64[M]").astype(str)).sum()
    first = max(record.year_start, record.track.days[0] + 1)
    first = first if len(rows) == 0 else min(max(first, record.track.days[:2][-1]), as_day(rows["date"].min()))
    months = np.arange(first.astype("datetime64[M]"), record.day.astype("datetime64[M]") + 1).astype(str)
    bars = [(f"{pd.Timestamp(str(month)):%b}", float(totals.get(str(month), 0.0))) for month in months]
    return {"total": float(rows["turnover"].sum()), "months": bars}


def last_rebalance(record: Record) -> dict[str, Any] | None:
    days = record.rebalances
    if record.profile.trades is None or not len(days) or days[-1] <= record.track.days[0]:
        return None
    day = days[-1]

    def read(*_: Day) -> pd.DataFrame:
        return _changes(record, day, days[-2] if len(days) > 1 else None).assign(date=pd.Timestamp(day))

    rows = shown_ids(record.feeds, record.memo.rows("changes", record.id, day, day, read))
    joined, left = rows[rows["before"].isna()], rows[rows["after"].isna()]
    moved = rows.dropna(subset=["before", "after"]).assign(size=(rows["after"] - rows["before"]).abs())
    # Beside additions and deletions, the small shifts that make room for them are no news.
    moved = moved[moved["size"] >= np.maximum(5e-5, moved["before"] / 10 * bool(len(joined) + len(left)))]
    return {
        "date": day,
        "members": int(rows["after"].notna().sum()),
        "turnover": _traded(rows[["before", "after"]]),
        "additions": _side(joined, "after"),
        "deletions": _side(left, "before"),
        "reweighted": moved.nlargest(SHOWN // 2, "size").to_dict("records"),
    }


def _side(rows: pd.DataFrame, weight: str) -> dict[str, Any]:
    return {
        "count": len(rows),
        "largest": rows.nlargest(SHOWN, weight).to_dict("records"),
        "reasons": list(rows["reason"].value_counts().head(SHOWN).items()),
    }


def _changes(record: Record, day: Day, previous: Day | None) -> pd.DataFrame:
    assert record.profile.trades is not None
    results, child = record.results, record.id != record.root
    rows = record.profile.trades(results, record.id, day).rename_axis("security_id").assign(reason="")
    joined, left = rows.index[rows["before"].isna()], rows.index[rows["after"].isna()]
    rows.loc[left, "reason"] = why_out(results, record.id, day, left).to_numpy()
    then = candidates(results, record.root, day if previous is None else previous, ["eligible", "reasons"])
    if len(joined) and previous is not None:
        spelt = _in_words(then["reasons"].reindex(joined), record.profile.reasons)
        passed = "moved in from another sub-index" if child else "now selected"
        reasons = (
            ("now eligible (before: " + spelt + ")")
            .mask(spelt == "", passed)
            .mask(spelt.str.contains("not yet issued"), "new issue")
        )
        rows.loc[joined, "reason"] = reasons.fillna("new candidate" if len(then) else "joined the list").to_numpy()
    return rows.assign(name=names(traits(results, record.id, day, rows.index))).reset_index()


def why_out(results: Results, index_id: str, rebalance: Day, ids: Any) -> pd.Series:
    """Return why a rebalance left each of some securities out of an index, in words."""
    root = results.root(index_id)
    judged = candidates(results, root, rebalance, ["eligible", "reasons"])
    spelt = _in_words(judged["reasons"].reindex(ids), profile_of(results.family(root).name).reasons)
    spelt = spelt.mask(spelt == "", "not selected" if index_id == root else "outside this sub-index")
    return spelt.fillna("no longer a candidate" if len(judged) else "left the list")


def _in_words(reasons: pd.Series, known: Mapping[str, str]) -> pd.Series:
    def spelt(code: str) -> str:
        rule, _, column = code.replace(":", ".").partition(".")
        if column and rule in ("include", "exclude", "target"):
            return f"{formats.words(column)} {'excluded' if rule == 'exclude' else 'not included'}"
        return known.get(code) or phrases.REASONS.get(code) or formats.words(code)

    texts = {text: ", ".join(map(spelt, text.split("; "))) for text in reasons.dropna().unique()}
    return reasons.map(texts).astype("str")
