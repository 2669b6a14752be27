"""A year of CMBS and an RMBS selection, each through `indexloom run`: python -m benchmarks.securitized

The markets are simulated. CMBS runs twice on the same inbox, with its sub-indices and with none, and the ratio is the
cost of the sub-indices. Each run is a process of its own, from an empty store to the published files.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calculators.calendar import Calendar
from indexloom import Project
from indexloom.families.securitized.market import Feeds, cmbs_market, rmbs_market
from indexstore.feeds.calendars import library_holidays

CMBS = "id: CMBS\nfamily: cmbs\nbase_date: 2023-12-31\n"
RMBS = "id: RMBS\nfamily: rmbs\nbase_date: 2024-02-29\n"


class Usage(NamedTuple):
    wall: float
    cpu: float
    gib: float

    def __str__(self) -> str:
        return f"{self.wall:6.1f} s, {self.cpu:6.1f} s of CPU, {self.gib:4.2f} GiB at most"


def run(folder: Path, definition: str, feeds: Feeds) -> tuple[Project, Usage]:
    for name in ("indices", "inbox"):
        (folder / name).mkdir(parents=True)
    (folder / "indices" / "index.yaml").write_text(definition)
    for name, rows in feeds.items():
        rows.to_parquet(folder / "inbox" / f"{name}.parquet")
    with (folder / "run.log").open("w") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "indexloom", "run", "--project", folder], stdout=log, stderr=log
        )
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit((folder / "run.log").read_text())
    peak = used.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return Project(folder), Usage(time.perf_counter() - start, used.ru_utime + used.ru_stime, peak)


def business_days(first: str, last: str) -> np.ndarray:
    return Calendar(library_holidays("us_bond")).between(np.datetime64(first), np.datetime64(last))


def cmbs(folder: Path, bonds: int) -> None:
    run(folder / "warm", CMBS, cmbs_market(2, business_days("2023-12-18", "2024-01-02")))  # fills the caches
    # Eight classes of a deal are eligible, and 39 deals in 40.
    feeds = cmbs_market(int(np.ceil(bonds / 8 * 40 / 39)), business_days("2023-12-18", "2024-12-31"))
    alone, without = run(folder / "alone", CMBS + "children: []\n", feeds)
    whole, with_children = run(folder / "whole", CMBS, feeds)
    if not alone.levels("CMBS").equals(whole.levels("CMBS")):
        raise SystemExit("the sub-indices change the overall index")
    members, last = whole.analytics("CMBS")["constituents"], whole.levels(start="2024-12-31")
    print(f"CMBS: {len(members)} days of {members.min():,} to {members.max():,} bonds, {len(last) - 1:,} sub-indices")
    print(f"  overall index alone {without}")
    print(f"  with sub-indices    {with_children}")
    print(f"  ratio               {with_children.wall / without.wall:6.2f}    {with_children.cpu / without.cpu:6.2f}")


def rmbs(folder: Path, bonds: int) -> None:
    feeds = rmbs_market(bonds // 7, business_days("2024-02-20", "2024-03-08"), projections=False)
    project, usage = run(folder / "rmbs", RMBS, feeds)
    judged = project.eligibility("RMBS", "2024-02")
    selected = judged[judged["eligible"]]
    print(f"RMBS: {len(selected):,} of {len(judged):,} bonds selected in {selected['sector'].nunique()} sectors")
    print(f"  with 9 days' levels {usage}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cmbs", type=int, default=6_000, help="members of the CMBS index; 0 to skip it")
    parser.add_argument("--rmbs", type=int, default=70_000, help="RMBS candidates; 0 to skip it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for benchmark, bonds in ((cmbs, options.cmbs), (rmbs, options.rmbs)):
            if bonds:
                benchmark(Path(folder), bonds)


if __name__ == "__main__":
    main()
