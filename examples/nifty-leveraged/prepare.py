"""Writes this project's feeds from a table of closes: python prepare.py closes.csv"""

import sys
from pathlib import Path

import pandas as pd


def prepare(closes: Path, inbox: Path) -> None:
    rows = pd.read_csv(closes, parse_dates=["date"], index_col="date").sort_index()
    cash = rows["rate_index_1d"].interpolate("time", limit_area="inside")
    days_to_next = rows.index.to_series().diff().shift(-1).dt.days
    # The rate, in percent on ACT/360, that earns what the cash index gains by the next trading day.
    rate = (cash.shift(-1) / cash - 1) * 360 / days_to_next * 100
    inbox.mkdir(exist_ok=True)
    pd.DataFrame({"index_id": "NIFTY50", "level": rows["nifty50"]}).to_csv(inbox / "levels.csv")
    pd.DataFrame({"rate_id": "NIFTY-1D", "rate": rate}).dropna().to_csv(inbox / "rates.csv")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    prepare(Path(sys.argv[1]), Path(__file__).parent / "inbox")
