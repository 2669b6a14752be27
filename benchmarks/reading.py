"""Reading a feed of prices, against pandas reading the same file with no checks.

python -m benchmarks.reading [--securities 10000] [--days 250]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from indexstore.feeds.shared import PRICES
from indexstore.reading.feed import read_feed


def simulated_prices(securities: int, days: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "security_id": np.tile([f"B{number:08}" for number in range(securities)], days),
            "date": pd.bdate_range("2020-01-01", periods=days).repeat(securities),
            "price": np.random.default_rng(1).uniform(80, 120, securities * days).round(4),
        }
    )


def our_total(path: Path) -> float:
    return float(sum(batch["price"].to_numpy().sum() for batch in read_feed(path, PRICES)))


def timed(total: Callable[[], float]) -> tuple[float, float]:
    """The result, and the seconds of processor time that it took."""
    start = time.process_time()
    return total(), time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--securities", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=250)
    options = parser.parse_args()
    prices = simulated_prices(options.securities, options.days)
    read_csv = partial(pd.read_csv, parse_dates=["date"])
    forms: dict[str, tuple[Callable[[Path], object], Callable[[Path], pd.DataFrame]]] = {
        "CSV": (partial(prices.to_csv, index=False), read_csv),
        "CSV, semicolons, decimal commas, day first": (
            partial(prices.to_csv, index=False, sep=";", decimal=",", date_format="%d.%m.%Y"),
            partial(read_csv, sep=";", decimal=",", date_format="%d.%m.%Y"),
        ),
        "Parquet": (prices.to_parquet, pd.read_parquet),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices"
        for form, (write, read) in forms.items():
            write(path)
            ours, our_seconds = timed(partial(our_total, path))
            theirs, their_seconds = timed(lambda read=read: read(path)["price"].sum())  # type: ignore[misc]
            np.testing.assert_allclose(ours, theirs, rtol=1e-12)
            rate = len(prices) / our_seconds / 1e6
            print(f"{form}: {rate:.1f} million rows a second, {our_seconds / their_seconds:.2f} times pandas' time")


if __name__ == "__main__":
    main()
