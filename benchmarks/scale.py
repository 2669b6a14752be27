"""Whole runs on a large simulated bond market, each beside its peer: python -m benchmarks.scale

Every command is a new process, timed from outside, with the kernels and the parsed dbt project already cached.
QuantLib is timed on a sample of the bond-days, and its time is scaled up.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from dagster import DagsterInstance

from benchmarks.large_market import LAST, NEXT, LargeMarket
from indexstore.folder import Folder
from tests.bonds import oracle

SAMPLE = 200  # bonds, for a year
IMPORTS = "import dagster, dagster_dbt, great_expectations"


@dataclass(frozen=True)
class Cost:
    seconds: float
    gib: float


def cost(*arguments: object) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    said = process.stderr.read() if process.stderr else b""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed: {said.decode()}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20))


def backfill(project: Path, size: int, years: float) -> tuple[LargeMarket, int, Cost]:
    market = LargeMarket(size, years)
    market.write(project)
    spent = cost("-m", "indexloom", "run", "--project", project)
    manifests = Folder(project).results().snapshot.manifests
    valued = sum(part.rows for manifest in manifests for part in manifest.parts if part.table == "bond_valuations")
    disk = sum(path.stat().st_size for path in (project / "store").rglob("*")) / 2**30
    print(f"{size:,} bonds, {years:g} years: {valued:,} bond-days in {spent.seconds:.1f} s", end=", ")
    print(f"{1e6 * spent.seconds / valued:.2f} us each; {spent.gib:.2f} GiB of memory, {disk:.1f} GiB of store")
    print("  " + ", ".join(f"{step} {seconds:.1f}" for step, seconds in steps(project).items()), flush=True)
    return market, valued, spent


def steps(project: Path) -> dict[str, float]:
    """The seconds that Dagster recorded for each step."""
    with DagsterInstance.from_config(str(project / ".indexloom" / "dagster")) as instance:
        found = [step for run in instance.get_runs()[::-1] for step in instance.get_run_step_stats(run.run_id)]
    return {step.step_key.removeprefix("calculate_"): (step.end_time or 0) - (step.start_time or 0) for step in found}


def quantlib_seconds(market: LargeMarket) -> float:
    """For one bond-day."""
    prices = market.prices(LAST - 365, LAST)
    priced = market.bonds[market.bonds["security_id"].isin(prices["security_id"].unique())]
    prices = prices.merge(priced[["security_id", "issue_date", "maturity_date"]].sample(SAMPLE, random_state=1))
    # QuantLib finds no yield where a 30/360 bond has no time left, so the last days before maturity are left out.
    prices = prices[prices["date"].between(prices["issue_date"], prices["maturity_date"] - np.timedelta64(3, "D"))]
    start = time.perf_counter()
    oracle.analytics(market.bonds, prices)
    return (time.perf_counter() - start) / len(prices)


def ordinary_day(project: Path, market: LargeMarket) -> tuple[float, float]:
    """The median seconds of three days in a row, and their ratio to the imports, which are timed between them."""
    ours, theirs = [], []
    for day in market.calendar.between(NEXT, NEXT + 4):
        market.deliver(project, day)
        ours.append(cost("-m", "indexloom", "run", "--project", project).seconds)
        theirs.append(cost("-c", IMPORTS).seconds)
    day, imports = statistics.median(ours), statistics.median(theirs)
    print(f"  one more day {day:.1f} s, the imports {imports:.1f} s: ratio {day / imports:.2f}")
    return day, day / imports


def read_commands(project: Path) -> None:
    """Medians of five rounds, in each of which every command runs once."""
    at = ("--project", project)
    commands = {
        "import pandas": ("-c", "import pandas"),
        "--help": ("-m", "indexloom", "--help"),
        "levels": ("-m", "indexloom", "levels", "LARGE", *at),
        "constituents": ("-m", "indexloom", "constituents", "LARGE", "--date", LAST, *at),
        "explain": ("-m", "indexloom", "explain", "LARGE", "--date", LAST, *at),
        "status": ("-m", "indexloom", "status", *at),
    }
    rounds = [[cost(*arguments).seconds for arguments in commands.values()] for _ in range(5)]
    medians = np.median(rounds, axis=0)
    for name, seconds in zip(commands, medians, strict=True):
        print(f"  {name} {seconds:.2f} s: ratio {seconds / medians[0]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=17, help="of the largest market; 17 needs about 18 GiB of disk")
    parser.add_argument("--folder", type=Path, help="where to make the projects")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        LargeMarket(600, 0.1).write(Path(scratch, "warm"))
        cost("-m", "indexloom", "run", "--project", Path(scratch, "warm"))

        market, valued, small = backfill(Path(scratch, "small"), 10_000, 5)
        each = quantlib_seconds(market)
        print(f"  QuantLib {1e6 * each:.0f} us each, {each * valued:.0f} s: ratio {each * valued / small.seconds:.1f}")

        short = ordinary_day(Path(scratch, "short"), backfill(Path(scratch, "short"), 30_000, options.years / 10)[0])
        market, more, large = backfill(Path(scratch, "long"), 30_000, options.years)
        print(f"  a bond-day against the first market's: ratio {large.seconds / more / (small.seconds / valued):.2f}")
        long = ordinary_day(Path(scratch, "long"), market)
        print(f"  against a tenth of the history: ratio {long[0] / short[0]:.2f} in seconds", end=", ")
        print(f"{long[1] / short[1]:.2f} with each day against its own imports")
        read_commands(Path(scratch, "long"))


if __name__ == "__main__":
    main()
