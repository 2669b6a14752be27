"""Writes the small simulated projects that stand for a release's stores.

Run it with that release's own Python, from outside this folder: `RELEASE/.venv/bin/python tests/releases/write.py`.
It uses the public API alone. Each archive holds a `project`, stopped between an announcement and its T, and in
`continued` the store that the same release went on to write.
"""

import hashlib
import io
import json
import shutil
import tarfile
import tempfile
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from indexloom import Project

HERE = Path(__file__).resolve().parent
WHO = {"by": "Index manager", "reason": "A simulated event"}
LAST_DAY = {"mixed": "2024-02-05", "rmbs": "2025-03-04"}

MIXED = """
- id: BONDS
  family: bond
  base_date: 2023-12-29
  eligibility:
    include: {currency: [usd, EUR, GBP], type: [Fixed Rate, zero]}
    exclude: {sector: [UTILITIES], frequency: [4]}
    min_amount: {USD: 300000000, EUR: 200000000}
    issuer_ratings: fallback
    rating: {best: AAA, worst: B-}
  weighting: {cap: 20%, cap_by: issuer}
  children: [{by: sector}, {by: [currency, term], buckets: [1, 5, 10]}, {by: coupon, buckets: [0, 2.5]}]
- id: HEDGED
  family: bond
  base_date: 2023-12-29
  currency: EUR
  hedged: true
  settlement_days: 1
  eligibility: {issuer_in: LISTED, issuer_ratings: always}
- id: BROAD
  family: equity
  base_date: 2023-12-29
  calendar: nyse
  children: [{by: country}, {by: score, buckets: [0, 3, 5]}]
- id: TOP
  family: equity
  base_date: 2023-12-29
  calendar: nyse
  members: BROAD
  rebalance: {every: month, reference_days: 3}
  eligibility: {include: {country: [us, JP]}, exclude: {score: ["2"], currency: [jpy]}}
  select: {top: 8}
  weighting: {cap: 20%}
- id: CMBS
  family: cmbs
  base_date: 2023-12-31
  eligibility: {include: {deal_type: [Conduit, Single-Borrower]}, exclude: {seniority: [subordinated], tranche: [a j]}}
  children: [{by: rating}, {by: [vintage, wal]}, {by: delinquency}, {by: wal}, {by: wal, buckets: [1, 3, 8]}]
- {id: TWICE, family: derived, base_date: 2023-12-29, type: leveraged, leverage: 2, underlying: "BONDS:total_return"}
- id: MIX
  family: derived
  base_date: 2024-01-02
  type: weighted_return
  components: {"TOP:total_return": 60%, "CMBS:total_return": 40%}
  rebalance: {every: month}
- {id: TOP_EUR, family: derived, base_date: 2023-12-29, type: currency_hedged, underlying: "BROAD:total_return",
   currency: USD}
"""
RMBS = """
- id: RMBS
  family: rmbs
  base_date: 2025-01-31
  eligibility: {exclude: {collateral: [Option ARM]}, min_count: 3}
  weighting: {cap: 30%, cap_by: deal_id}
"""
MORE_FEEDS = {
    "issuer_ratings": "issuer,date,agency,rating\nIssuer E,2020-01-01,fitch,BB+\nIssuer H,2020-01-01,moodys,A1",
    "mergers": "issuer,date,new_issuer\nIssuer B,2024-01-10,Issuer H",
    "issuers": "issuer,security_id\nIssuer E,S02",
    "members/listed": "index_id,security_id,from_date\nLISTED,S02,2020-01-01\nLISTED,Issuer H,2020-01-01",
    "sanctions": "target,date,action\nB005,2024-01-10,freeze\nB006,2024-01-10,delete",
    "country_reviews": "country,date,classification\nUS,2022-10-11,developed",
    "sectors": "vendor_value,sector_1,sector_2\nEnergy,Corporate,Energy\nFinancials,Corporate,Financials",
    "holidays": "calendar,date\nus_bond,2024-01-12",
    "redemptions": "security_id,date,fraction\nB001,2024-01-17,0.1",
}


def arithmetic():
    """A digest that is the same on machines whose elementary functions round alike."""
    x = np.linspace(0.01, 3, 4001)
    return hashlib.sha256(np.concatenate([np.exp(x), np.log(x), np.expm1(x), x**x]).tobytes()).hexdigest()


def write_project(folder, definitions, cases, first, last):
    for name in ("indices", "inbox"):
        (folder / name).mkdir(parents=True)
    (folder / "indexloom.yaml").write_text("simulated: true\nreport: {refresh: false}\n")
    for definition in yaml.safe_load(definitions):
        (folder / "indices" / f"{definition['id']}.yaml").write_text(yaml.safe_dump(definition, sort_keys=False))
    for case in cases:
        for path in sorted((HERE.parent / "cases" / case / "inbox").iterdir()):
            rows = pd.read_csv(path, dtype=str, keep_default_na=False)
            rows = rows[rows["date"].between(first, last)] if path.stem in ("prices", "fx") else rows
            rows = rows.assign(score=np.arange(len(rows)) % 7) if path.stem == "stocks" else rows
            rows = rows.assign(country="US") if path.stem == "bonds" else rows
            if (case, path.stem) != ("equity", "fx"):
                deliver(folder, f"{path.stem}/{case}", rows.to_csv(index=False))
    return Project(folder)


def deliver(folder, name, text):
    path = folder / "inbox" / f"{name}.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text.rstrip() + "\n")


def mixed(folder):
    project = write_project(folder, MIXED, ("bond-events", "equity", "cmbs"), "2023-12-15", LAST_DAY["mixed"])
    for name, text in MORE_FEEDS.items():
        deliver(folder, name, text)
    project.run("2024-01-24")
    deliver(folder, "prices/correction", "security_id,date,price\nS02,2024-01-23,50")
    assert len(project.restate("2024-01-23", **WHO))
    for index, security in (("BONDS", "B002"), ("CMBS", "D01-A-4"), ("TOP", "S03")):
        project.decide("remove", index=index, security=security, date="2024-01-31", **WHO)
    project.decide("add", index="HEDGED", security="B003", date="2024-01-31", **WHO)
    project.run("2024-01-29")
    return project


def rmbs(folder):
    project = write_project(folder, RMBS, ("rmbs",), "2025-01-24", LAST_DAY["rmbs"])
    project.run("2025-02-26")
    return project


def archive(make, target):
    with tempfile.TemporaryDirectory() as scratch:
        project = make(Path(scratch, "project"))
        continued = Project(shutil.copytree(project.path, Path(scratch, "continued")))
        assert set(continued.run()["state"]) == {"published"}
        with tarfile.open(target, "w:xz") as tar:
            for name in ("indexloom.yaml", "indices", "inbox", "store", "published"):
                tar.add(project.path / name, f"project/{name}")
            tar.add(continued.path / "store", "continued/store")
            about = json.dumps({"arithmetic": arithmetic()}).encode()
            entry = tarfile.TarInfo("about.json")
            entry.size = len(about)
            tar.addfile(entry, io.BytesIO(about))


if __name__ == "__main__":
    home = HERE / metadata.version("indexloom")
    home.mkdir(exist_ok=True)
    for make in (mixed, rmbs):
        archive(make, home / f"{make.__name__}.tar.xz")
