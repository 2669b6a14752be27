"""Noticing that a load or a decision changed an input of a day that is already published."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import MIN_DATE, Day, as_day, as_days
from indexstore.feeds.catalog import all_feeds
from indexstore.feeds.decided import price_months
from indexstore.feeds.decisions import DECISIONS, recorded
from indexstore.feeds.loaded import PROVENANCE, Feeds
from indexstore.feeds.spec import Feed
from indexstore.governance.corrections import CALCULATION_ID, CHANGED_INPUTS
from indexstore.results import Results
from indexstore.store.draft import Draft
from indexstore.store.snapshot import Snapshot
from indexstore.store.tables import month_of

ON_HISTORY = ("add", "remove", "rescind", "restart")  # decisions that can concern a published day through no feed


def note_changes(draft: Draft) -> None:
    """Store what the draft's load changes for published days. A file that is sent again unchanged changes nothing."""
    published, load = Results(draft), draft.pending.sequence
    if not published.spans or draft.last_load != load:
        return
    draft.discard([CALCULATION_ID])  # a decision may join a load that was already looked at
    last = max(spans[-1].last for spans in published.spans.values())
    old, new = Feeds(Snapshot(draft.storage, draft.manifests[:-1])), Feeds(draft)
    decisions = recorded(draft)
    fresh = decisions[decisions["_load"] == load]
    decisions = decisions[(decisions["_load"] == load) | decisions["decision"].isin(fresh["supersedes"])]
    found = [_decision_changes(published, decisions[decisions["kind"].isin(ON_HISTORY)], load)]
    unknown = _newcomers(old, new, last)
    for name, month in sorted(set(_touched(draft, decisions)), key=str):
        if month is None or month <= month_of(last):
            sides = (feeds.frame(name) if month is None else feeds.month(name, month) for feeds in (old, new))
            key = all_feeds()[name].key[0]
            if name != "prices" and key in unknown:
                sides = (rows[~rows[key].isin(unknown[key])] for rows in list(sides))
            found.append(_feed_changes(all_feeds()[name], next(sides), next(sides), last))
    rows = pd.concat([CHANGED_INPUTS.conform(frame.assign(load=load)).to_pandas() for frame in found])
    rows = rows[~(as_days(pd.to_datetime(rows["date"])) > last)]
    if len(rows):
        draft.write(CHANGED_INPUTS.name, CHANGED_INPUTS.conform(rows), None, CALCULATION_ID)


def _newcomers(old: Feeds, new: Feeds, last: Day) -> dict[str, set[str]]:
    """New securities and deals, by their column. With no price so far, their terms and history change no past day."""
    found: dict[str, set[str]] = defaultdict(set)
    for name in {name for feed in all_feeds().values() for names in feed.references.values() for name in names}:
        key = all_feeds()[name].key[0]
        found[key] |= set(new.frame(name)[key]) - set(old.frame(name)[key])
    if found["security_id"]:
        found["security_id"] -= set(old.month("prices", month_of(last))["security_id"].unique())
    return found


def _touched(draft: Draft, decisions: pd.DataFrame) -> Iterator[tuple[str, str | None]]:
    yield from ((part.table, part.month) for part in draft.pending.parts if part.table in all_feeds())
    for decision in decisions.itertuples():
        if decision.kind == "price":
            yield from (("prices", month) for month in price_months(decision))
        elif decision.kind == "disregard":
            months = {part.month for part in draft.parts(decision.feed)}
            dated = all_feeds()[decision.feed].monthly and pd.notna(decision.date)
            yield from ((decision.feed, m) for m in months if not dated or str(m) >= month_of(decision.date))


def _decision_changes(published: Results, decisions: pd.DataFrame, load: int) -> pd.DataFrame:
    words = np.where(decisions["_load"] == load, "decided", "superseded")
    keys = decisions["index_id"] + (" " + decisions["security_id"]).fillna("")
    changes = [f"{kind} {word}" for kind, word in zip(decisions["kind"], words, strict=True)]
    days = [_first_concerned(published, row.index_id, as_day(row.date)) for row in decisions.itertuples()]
    found = {"key": keys, "date": as_days(days), "change": changes, "row": decisions["decision"]}
    return pd.DataFrame(found).assign(feed=DECISIONS.name, file=DECISIONS.name)


def _first_concerned(published: Results, root: str, day: Day) -> Day:
    """A rebalance that has taken effect since a day is done again from its reference date."""
    table, last = published.family(root).eligibility, published.last_day(root)
    if table is None or last is None:
        return day
    rows = published.rows(table, root, day - 400, last, ["rebalance_date", "reference_date"])
    rows = rows[rows["rebalance_date"].between(day, last)]
    return min([day, *as_days(rows.groupby("rebalance_date")["reference_date"].max())])


def _feed_changes(feed: Feed, old: pd.DataFrame, new: pd.DataFrame, last: Day) -> pd.DataFrame:
    """Rows that differ, rows that have come, and rows that have gone."""
    key = [name for name in feed.full_key if old[name].notna().any() or new[name].notna().any()] or list(feed.key)
    # A column that is new to the feed changes no row that was there.
    values = [name for name in old.columns if name in new and name not in (*feed.full_key, *PROVENANCE.names)]
    old, new = (rows[_counts_from(rows) <= last].reset_index(drop=True) for rows in (old, new))
    if not (len(old) or len(new)) or old[[*key, *values]].equals(new[[*key, *values]]):
        return pd.DataFrame({"feed": []})
    both = new.merge(old, how="outer", on=key, suffixes=("", "_old"), indicator=True)
    differs = {
        name: both[name].ne(both[f"{name}_old"]) & both[[name, f"{name}_old"]].notna().any(axis=1) for name in values
    }
    changed = (both["_merge"] != "both") | pd.DataFrame(differs, both.index).any(axis=1)
    names = [name for name in key if not name.endswith("date")]
    if feed.monthly:  # a history that arrives late is noted once for each security and month
        changed &= ~((both["_merge"] == "left_only") & both.duplicated([*names, "_merge"]))
    rows, gone = both[changed], (both["_merge"] == "right_only")[changed]
    texts = pd.Series("", rows.index, dtype="str")
    for name in values:
        words = f"{name} " + _text(rows[f"{name}_old"]) + " to " + _text(rows[name])
        texts += ("; " + words).where(differs[name][changed], "")
    days = _counts_from(rows)
    if "to_date" in values:  # a spell that only ends on another day
        ends = np.fmin(as_days(rows["to_date"]), as_days(rows["to_date_old"])) + 1
        days = np.where((rows["_merge"] == "both") & ~np.isnat(ends), ends, days)
    return pd.DataFrame(
        {
            "feed": feed.name,
            "key": sum((" " + rows[name].astype("str").fillna("") for name in names), texts.str[:0]).str.strip(),
            "date": np.where(days == MIN_DATE, np.datetime64("NaT", "D"), days),
            "change": texts.str[2:].mask(rows["_merge"] == "left_only", "a late row").mask(gone, "taken away"),
            "file": rows["_file"].mask(gone, rows["_file_old"]),
            "row": rows["_row"].mask(gone, rows["_row_old"]),
        }
    )


def _counts_from(rows: pd.DataFrame) -> Any:
    days = np.full(len(rows), MIN_DATE)
    for name in (name for name in ("date", "from_date", "known_date") if name in rows):
        days = np.fmax(days, as_days(rows[name]))
    return days


def _text(values: pd.Series) -> pd.Series:
    return values.astype("str").fillna("empty")
