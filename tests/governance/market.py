"""Two simulated projects: one with an index of most families, and a small one that needs no dbt."""

import shutil

import pandas as pd
import yaml

from indexloom import Project
from tests.support import CASES, make_project

WHO = {"by": "Index manager", "reason": "A test"}
BASE = {"base_date": "2023-12-29"}
DEFINITIONS = (
    {
        "id": "GLOBAL",
        "family": "bond",
        **BASE,
        "eligibility": {"min_amount": 300_000_000},
        "children": [{"by": "currency"}],
    },
    {"id": "HEDGED", "family": "bond", **BASE, "currency": "EUR", "hedged": True, "eligibility": {"min_term": "10y"}},
    {"id": "BROAD", "family": "equity", **BASE, "calendar": "nyse", "weighting": {"scheme": "market_cap"}},
    {"id": "TOP", "family": "equity", **BASE, "calendar": "nyse", "members": "BROAD", "select": {"top": 10}}
    | {
        "rebalance": {"every": "month", "day": "last_business_day", "reference_days": 3},
        "weighting": {"scheme": "equal"},
    },
    {"id": "CMBS", "family": "cmbs", "base_date": "2023-12-31", "children": [{"by": "vintage"}]},
    {"id": "TWICE", "family": "derived", "base_date": "2024-01-02", "type": "leveraged", "leverage": 2}
    | {"underlying": "GLOBAL:total_return"},
)


def feeds(last="2024-02-02"):
    """The bond, equity and CMBS cases as one market: the text of each file's cells, by its name in the inbox."""
    found = {
        f"{path.stem}/{case}.csv": pd.read_csv(path, dtype=str, keep_default_na=False)
        for case in ("bond-events", "equity", "cmbs")
        for path in sorted((CASES / case / "inbox").iterdir())
        if (case, path.stem) != ("equity", "fx")
    }
    return {
        name: rows[rows["date"] <= last].reset_index(drop=True) if name.startswith("prices") else rows
        for name, rows in found.items()
    }


def deliver(project, files):
    for name, rows in files.items():
        (project.path / "inbox" / name).parent.mkdir(exist_ok=True)
        rows.to_csv(project.path / "inbox" / name, index=False)
    return project


def whole_market(folder, files):
    return deliver(make_project(folder, DEFINITIONS), files)


def cell(rows, column, **key):
    """The label of the one row with some values, and its number in a column."""
    (label,) = rows.index[(rows[list(key)] == pd.Series(key)).all(axis=1)]
    return label, float(rows.loc[label, column])


DAYS = [str(day.date()) for day in pd.bdate_range("2024-01-02", "2024-01-19")]
TWICE = {
    "id": "TWICE",
    "family": "derived",
    "base_date": DAYS[0],
    "type": "leveraged",
    "leverage": 2,
    "underlying": "X",
}
ON_TOP = TWICE | {"id": "ON_TOP", "leverage": 0.5, "underlying": "TWICE:level", "launch_date": "2024-01-05"}
APART = TWICE | {"id": "APART", "underlying": "Y"}


def closes(last=DAYS[-1], **changed):
    """X starts at 100 and Y at 200, and each rises by 1 a day. `jan08=105` changes X on that day."""
    rows = [
        {"index_id": name, "date": day, "level": changed.get(f"jan{day[-2:]}", start + n) if name == "X" else start + n}
        for name, start in (("X", 100), ("Y", 200))
        for n, day in enumerate(DAYS)
        if day <= last
    ]
    return {"levels.csv": pd.DataFrame(rows)}


def overlays(folder, files):
    return deliver(make_project(folder, [TWICE, ON_TOP, APART]), files)


def redefine(project, number, definition):
    (project.path / "indices" / f"{number}.yaml").write_text(yaml.safe_dump(definition, sort_keys=False))


def copy_of(project, folder):
    return Project(shutil.copytree(project.path, folder / "copy"))


def level(project, index, day, series="level", **options):
    return project.levels(index, start=day, end=day, **options)[series].item()


def assert_same_bits(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)
