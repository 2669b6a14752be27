"""`bond_analytics` against QuantLib, DataFrames in and out: python -m benchmarks.bond_analytics

The simulated bonds have 1 to 30 years to run, short first coupons, and a mix of day counts and frequencies. QuantLib
builds each bond once. Both sides are timed after a first small call, which loads or compiles the kernels.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from indexloom.api.bonds import bond_analytics
from tests.bonds import oracle

TOLERANCE = 1e-7  # absolute, or relative for figures above 1


def simulated(count: int, days: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    random = np.random.default_rng(1)
    dates = pd.bdate_range("2024-01-02", periods=days)
    maturity = dates[-1] + pd.to_timedelta(random.integers(30, 29 * 365, count), unit="D")
    bonds = pd.DataFrame(
        {
            "security_id": [f"XS{number:010d}" for number in range(count)],
            "coupon": random.integers(1, 65, count) / 8,
            "frequency": random.choice([1, 2, 4], count, p=[0.2, 0.7, 0.1]),
            "day_count": random.choice(["ACT/ACT", "30/360", "30E/360", "ACT/365"], count, p=[0.45, 0.4, 0.1, 0.05]),
            "issue_date": dates[0] - pd.to_timedelta(random.integers(0, 5 * 365, count), unit="D"),
            # QuantLib's notional periods drift from a grid on the 29th or 30th, which would not be the same sum.
            "maturity_date": maturity.where(maturity.day < 28, maturity + pd.offsets.MonthEnd(0)),
        }
    )
    years = (bonds["maturity_date"].to_numpy() - dates.to_numpy()[:, np.newaxis]) / np.timedelta64(365, "D")
    rate = random.uniform(0.02, 0.07, count) + np.cumsum(random.normal(0, 0.0004, (days, count)), axis=0)
    price = 100 + (bonds["coupon"].to_numpy() - 100 * rate) * -np.expm1(-rate * years) / rate
    ids = np.tile(bonds["security_id"], days)
    return bonds, pd.DataFrame({"security_id": ids, "date": dates.repeat(count), "price": price.round(4).ravel()})


def timed(work: Callable[..., pd.DataFrame], *frames: Any) -> tuple[float, pd.DataFrame]:
    start = time.perf_counter()
    result = work(*frames)
    return time.perf_counter() - start, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bonds", type=int, default=4000)
    parser.add_argument("--days", type=int, default=250)
    parser.add_argument("--sample", type=int, help="give QuantLib all days of this many bonds, and scale its time up")
    options = parser.parse_args()
    bonds, prices = simulated(options.bonds, options.days)
    sample = prices[prices["security_id"].isin(bonds["security_id"][: options.sample])]

    first, _ = timed(bond_analytics, bonds, prices[:10])
    oracle.analytics(bonds, prices[:10])
    ours = statistics.median(timed(bond_analytics, bonds, prices)[0] for _ in range(5))
    theirs, expected = timed(oracle.analytics, bonds, sample)
    theirs *= len(prices) / len(sample)

    found = bond_analytics(bonds, prices).loc[sample.index, expected.columns]
    gaps = ((found - expected).abs() / expected.abs().clip(lower=1)).max(skipna=False)
    print(f"{len(prices):,} bond-days, of which QuantLib calculated {len(sample):,}")
    print(f"indexloom {ours:9.3f} s, the median of 5; its first call took {first:.1f} s")
    print(f"QuantLib  {theirs:9.3f} s")
    print(f"ratio     {theirs / ours:9.0f}")
    print("largest differences: " + ", ".join(f"{name} {gap:.1e}" for name, gap in gaps.items()))
    if not (gaps < TOLERANCE).all():
        raise SystemExit("the answers differ")


if __name__ == "__main__":
    main()
