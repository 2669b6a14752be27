"""Each kind of decision: what it needs, what is wrong with it, and the row that records it."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from calculators.arrays import Day, as_day
from indexstore.errors import InputError, suggestion
from indexstore.feeds.catalog import all_feeds
from indexstore.feeds.decided import row_values
from indexstore.feeds.decisions import recorded
from indexstore.feeds.received import received
from indexstore.feeds.shared import SECURITY_FEEDS
from indexstore.governance.corrections import pending_corrections
from indexstore.governance.oversight import terminations
from indexstore.results.marks import first_id
from indexstore.results.queries import latest_day
from orchestration.engine.run import Run
from orchestration.revisions.reannounce import announced

Row = dict[str, Any]
IDENTIFIERS = ("security_id", "isin", "cusip", "sedol", "figi", "ticker", "ric", "name")


@dataclass(frozen=True)
class DecisionRequest:
    index: str | None = None
    security: str | None = None
    date: Day | None = None
    until: Day | None = None
    value: float | None = None
    feed: str | None = None
    key: str | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None
    to: str | None = None
    supersedes: int | None = None


def decision_row(run: Run, kind: str, request: DecisionRequest) -> Row:
    """Return the DECISIONS columns that say what was decided."""
    row = KINDS[kind][0](run, request)
    if request.supersedes is not None:
        _superseded(run, request.supersedes)
    return {"kind": kind, "until": request.until, "supersedes": request.supersedes, **row}


def check_options(kind: str, request: DecisionRequest) -> None:
    if kind not in KINDS:
        raise InputError(
            f"there is no decision {kind!r}: it should be one of {', '.join(KINDS)}{suggestion(kind, KINDS)}"
        )
    needed, optional = (names.split() for names in KINDS[kind][1:])
    given = [field.name for field in fields(request) if getattr(request, field.name) is not None]
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"`decide {kind}` needs --{' and --'.join(missing)}")
    if extra := [name for name in given if name not in (*needed, *optional, "supersedes")]:
        raise InputError(f"`decide {kind}` takes no --{' or --'.join(extra)}")
    if request.until is not None and request.date is not None and request.until < request.date:
        raise InputError(f"--until {request.until} is before --date {request.date}")
    if request.value is not None and not (math.isfinite(request.value) and request.value >= 0):
        raise InputError(f"--value is {request.value}; it should be a number, zero or more")


def _superseded(run: Run, number: int) -> Any:
    rows = recorded(run.draft).set_index("decision")
    if number not in rows.index:
        raise InputError(f"there is no decision {number}")
    if pd.notna(later := rows.loc[number, "superseded_by"]):
        raise InputError(f"decision {number} is already superseded by decision {later}")
    return rows.loc[number]


def _root(run: Run, request: DecisionRequest) -> str:
    root = run.published.root(str(request.index))
    if root != request.index:
        raise InputError(f"{request.index} follows its parent; decide on {root}")
    return root


def _security(run: Run, request: DecisionRequest, feeds: tuple[str, ...] = SECURITY_FEEDS) -> tuple[str, str]:
    """Its first identifier, and the feed that declares it."""
    name, known = first_id(run.feeds, str(request.security)), []
    for feed in feeds:
        known += run.feeds.frame(feed)["security_id"].tolist()
        if name in known:
            return name, feed
    raise InputError(f"{request.security!r} is not in the {' or '.join(feeds)} feed{suggestion(name, known)}")


def _span(request: DecisionRequest, single: str) -> str:
    return f"{single} {request.date}" if request.until is None else f"from {request.date} to {request.until}"


def _today(run: Run) -> Day:
    return as_day(datetime.now(ZoneInfo(run.folder.settings.time_zone)).date())


def _price(run: Run, request: DecisionRequest) -> Row:
    summary = f"{request.security} is priced at {request.value:.12g} {_span(request, 'on')}"
    return {"security_id": _security(run, request)[0], "date": request.date, "value": request.value, "summary": summary}


def _disregard(run: Run, request: DecisionRequest) -> Row:
    feed, rows, loads = _rows_of_file(run, request) if request.file else _rows_by_key(run, request)
    first, whole = rows.iloc[0], bool(request.file) and request.row is None
    place = (
        f"all {len(rows):,} rows" if whole else f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows['_row'][:5]))}"
    )
    return {
        "feed": feed,
        "file": first["_file"],
        "rows": json.dumps({"loads": loads} if whole else [row_values(row) for _, row in rows.iterrows()]),
        "security_id": first.get("security_id")
        if "security_id" in rows and rows["security_id"].nunique() == 1
        else None,
        "date": as_day(rows["date"].min()) if "date" in rows else None,
        "summary": f"{first['_file']}, {place}: disregarded"
        + ("" if whole else f" ({', '.join(f'{name} {value}' for name, value in row_values(first).items())})"),
    }


def _rows_of_file(run: Run, request: DecisionRequest) -> tuple[str, pd.DataFrame, list[int]]:
    if request.security or request.key or request.date is not None:
        raise InputError("name the input by --file and --row, or by --feed, --security or --key, and --date; not both")
    names = (request.file, f"inbox/{request.file}")
    sources = [each for each in run.draft.sources if each.name in names and request.feed in (None, each.feed)]
    if not sources:
        hint = suggestion(str(request.file), [each.name for each in run.draft.sources])
        raise InputError(f"no file {request.file!r} has been loaded{hint}")
    latest = sources[-1]
    if len(feeds := sorted({each.feed for each in sources if each.load == latest.load})) > 1:
        raise InputError(f"{latest.name} is read into {' and '.join(feeds)}; choose one with --feed")
    rows = received(run.draft, latest.feed, load=latest.load)
    rows = rows[(rows["_file"] == latest.name) & (request.row is None or rows["_row"] == request.row)]
    if rows.empty:
        raise InputError(f"{latest.name} has no {'rows' if request.row is None else f'row {request.row}'} in force")
    return latest.feed, rows, [each.load for each in sources if each.sha256 == latest.sha256]


def _rows_by_key(run: Run, request: DecisionRequest) -> tuple[str, pd.DataFrame, list[int]]:
    name, wanted = (
        request.feed or "prices",
        [first_id(run.feeds, each) for each in (request.security, request.key) if each],
    )
    if name not in all_feeds():
        raise InputError(f"there is no feed {name!r}{suggestion(name, all_feeds())}")
    feed = all_feeds()[name]
    dated = next((column for column in ("date", "from_date") if column in feed.key), None)
    if not wanted or request.row is not None or (dated is None) != (request.date is None):
        date = " and --date" if dated else ", with no --date"
        raise InputError(f"name a row of {name} by --security or --key{date}; or by --file and --row")
    rows = received(run.draft, name, str(request.date)[:7] if feed.monthly else None)
    rows = rows[rows[dated] == request.date] if dated else rows
    for value in wanted:
        rows = rows[rows[list(feed.key)].astype("str").eq(value).any(axis=1)]
    if rows.empty:
        raise InputError(f"the {name} feed has no row for {' '.join(wanted)}" + f" on {request.date}" * bool(dated))
    return name, rows.drop_duplicates(list(feed.full_key), keep="last"), []


def _member(run: Run, request: DecisionRequest) -> Row:
    root = _root(run, request)
    family = run.published.family(root)
    if family.securities is None:
        raise InputError(f"{root} is a {family.name} index, which holds no securities; edit its definition")
    return {"index_id": root, "security_id": _security(run, request, (family.securities,))[0], "date": request.date}


def _add(run: Run, request: DecisionRequest) -> Row:
    return _member(run, request) | {
        "summary": f"{request.security} is added to {request.index} {_span(request, 'from')}"
    }


def _remove(run: Run, request: DecisionRequest) -> Row:
    summary = f"{request.security} is removed from {request.index} {_span(request, 'from')}"
    return _member(run, request) | {"summary": summary}


def _rescind(run: Run, request: DecisionRequest) -> Row:
    row, results = _member(run, request), run.published
    root, name, family = row["index_id"], row["security_id"], results.family(row["index_id"])
    judged, last = announced(results, root), latest_day(results, root)
    if judged.empty or family.proforma is None or family.constituents is None:
        raise InputError(
            f"on {last} no rebalance of {root} is announced and still to take effect; see `decide add` and `remove`"
        )
    day, coming = (
        as_day(judged["rebalance_date"].iloc[0]),
        family.proforma(results, root, last).set_index("security_id"),
    )
    held = name in set(family.constituents(results, root, last)["security_id"])
    if held == (name in coming.index) and not (held and coming.loc[name].get("change") == "par"):
        raise InputError(f"the rebalance of {root} on {day} announces no change for {request.security}")
    if judged["reasons"][judged["security_id"] == name].str.contains("not_member").any():
        raise InputError(f"{request.security} leaves by the members feed; correct that, or use `decide add`")
    change = "addition" if not held else "par" if name in coming.index else "deletion"
    what = {"addition": "addition of {} to", "deletion": "deletion of {} from", "par": "change to the par of {} in"}
    summary = f"The {what[change].format(request.security)} {root} on {day} is rescinded"
    return row | {"date": day, "until": day, "change": change, "summary": summary}


def _release(run: Run, request: DecisionRequest) -> Row:
    root, day = _root(run, request), request.date
    stops = [outcome for outcome in run.draft.outcomes if outcome.index_id == root and not outcome.revision][-1:]
    stop = stops[0] if stops and stops[0].stopped_on else None
    if day is None and stop is None:
        raise InputError(f"no day of {root} is held; --date releases one in advance, or for a restatement")
    if stop and day in (None, as_day(stop.stopped_on)):
        day = as_day(stop.stopped_on)
        if str(stop.reason).startswith("it depends on"):
            raise InputError(f"{root} is held only because {stop.reason}; release that index")
    return {"index_id": root, "date": day, "summary": f"{day} of {root} is released for publication"}


def _identifier(run: Run, request: DecisionRequest) -> Row:
    (name, feed), column, new = _security(run, request), request.column or "security_id", str(request.to).strip()
    if column not in IDENTIFIERS:
        raise InputError(f"--column is {column!r}; it should be one of {', '.join(IDENTIFIERS)}")
    if not new or (column == "security_id" and first_id(run.feeds, new) not in (new, name)):
        raise InputError(f"--to is {new!r}, which is empty or already stands for another security")
    for month in run.feeds.months("prices") if column == "security_id" and new != name else ():
        rows = run.feeds.month("prices", month)
        dates = [set(rows["date"][rows["security_id"] == each]) for each in (name, new)]
        if both := dates[0] & dates[1]:
            raise InputError(f"{name} and {new} both have a price on {max(both):%Y-%m-%d}, so they are two securities")
    last = max((spans[-1].last for spans in run.published.spans.values()), default=None)
    day = request.date if request.date is not None else as_day("1901-01-01") if last is None else last + 1
    since = f" from {day}" * (column == "security_id" and (last is not None or request.date is not None))
    summary = f"The {column} of {request.security} is corrected to {new}{since}"
    return {"security_id": name, "feed": feed, "column": column, "new_id": new, "date": day, "summary": summary}


def _terminate(run: Run, request: DecisionRequest) -> Row:
    root, last = _root(run, request), run.published.last_day(str(request.index))
    if last is not None and request.date is not None and request.date < last:
        raise InputError(f"{root} is published up to {last}, so it cannot end on {request.date}")
    if root in terminations(run.feeds) and request.supersedes is None:
        raise InputError(f"{root} already ends on {terminations(run.feeds)[root]}; move that with --supersedes")
    needing = [
        name
        for name, version in run.published.versions.current.items()
        if root in map(run.published.root, version.definition.dependencies) and name not in terminations(run.feeds)
    ]
    run.warnings += [f"{name} depends on {root}, and stops with it unless it is redefined" for name in needing]
    summary = f"{root} is terminated; its last day is {request.date}"
    return {"index_id": root, "date": request.date, "summary": summary}


def _restart(run: Run, request: DecisionRequest) -> Row:
    root, results = _root(run, request), run.published
    family, last, definition = results.family(root), latest_day(results, root), results.definition(root)
    assert request.date is not None
    before = results.day_before(root, request.date) or last
    level = results.rows(family.levels, root, before, before).set_index("index_id").loc[root, family.series[0]]
    if level != 0:
        raise InputError(f"{root} stands at {level:.6g} on {before}; only an index that fell to zero is restarted")
    if family.securities:
        raise InputError(f"{root} holds securities that are all worthless; terminate it and define a new index")
    value = definition.base_value if request.value is None else request.value
    if value == 0:
        raise InputError("--value is 0; an index restarts above zero")
    summary = f"{root} restarts as a new series at {value:.12g} on {request.date}"
    return {"index_id": root, "date": request.date, "value": value, "summary": summary}


def _review(run: Run, request: DecisionRequest) -> Row:
    root, day = request.index and _root(run, request), _today(run) if request.date is None else request.date
    if day > _today(run):
        raise InputError(f"--date is {day}, but a review is recorded once it has taken place")
    return {
        "index_id": root,
        "date": day,
        "summary": f"The methodology of {root or 'every index'} was reviewed on {day}",
    }


def _let_stand(run: Run, request: DecisionRequest) -> Row:
    root, rows = _root(run, request), pending_corrections(run.published)
    days = [as_day(day) for day in rows["date"][rows["index_id"] == root]]
    day = days[0] if request.date is None and len(days) == 1 else request.date
    if day not in days:
        choice = f"its corrections are from {', '.join(map(str, days))}; choose with --date" if days else "it has none"
        raise InputError(f"there is no such correction to {root}: {choice}")
    return {"index_id": root, "date": day, "summary": f"{root} is not restated for the correction from {day}"}


def _withdraw(run: Run, request: DecisionRequest) -> Row:
    earlier = _superseded(run, int(request.supersedes or 0))
    summary = f"Decision {request.supersedes} is withdrawn ({earlier['summary']})"
    return {name: earlier[name] for name in ("index_id", "security_id")} | {"summary": summary}


# For each kind: its row, the options that it needs, and those that it may have.
KINDS: dict[str, tuple[Callable[[Run, DecisionRequest], Row], str, str]] = {
    "price": (_price, "security date value", "until"),
    "disregard": (_disregard, "", "feed security key date file row"),
    "add": (_add, "index security date", "until"),
    "remove": (_remove, "index security date", "until"),
    "rescind": (_rescind, "index security", ""),
    "release": (_release, "index", "date"),
    "identifier": (_identifier, "security to", "column date"),
    "terminate": (_terminate, "index date", ""),
    "restart": (_restart, "index date", "value"),
    "review": (_review, "", "index date"),
    "let_stand": (_let_stand, "index", "date"),
    "withdraw": (_withdraw, "supersedes", ""),
}
