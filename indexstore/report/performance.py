"""A factsheet's charts, returns and risk figures."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import ratio
from calculators.performance import TRAILING_MONTHS, Track, period_starts
from indexstore.report import formats
from indexstore.report.charts import line_chart
from indexstore.report.record import Record

WHOLE = "Since start"
RISK_PERIODS = ("1Y", "3Y", "5Y")


def performance(record: Record) -> dict[str, Any]:
    """Return what a factsheet shows of the returns and the risk."""
    track, days = record.track, record.track.days
    lines = {
        formats.heading(name): pd.Series(each.levels, each.days).reindex(days).to_numpy()
        for name, each in record.tracks.items()
    }
    returns = {name: period_returns(each) for name, each in record.tracks.items()}
    return {
        "chart": line_chart(days, lines, formats.number, launch=record.launch),
        "drawdown_chart": line_chart(days, {"Drawdown": track.drawdowns}, formats.percent, 3, True, record.launch),
        "drawdown": track.worst_drawdown,
        "levels": {name: each.levels[-1] for name, each in record.tracks.items()},
        "returns": returns,
        "periods": {name: _label(name, track) for name in returns[record.headline]},
        "calendar": _calendar(record),
        "risk": {name: _risk(each) for name, each in _windows(track).items()},
    }


def period_returns(track: Track) -> dict[str, float]:
    """Return the return of each period that the track covers. Those of more than a year are annualised."""
    found = {}
    for name, start in period_starts(track.days[-1]).items():
        if part := track.since(start):
            years = TRAILING_MONTHS.get(name, 0) / 12
            found[name] = part.annual_return(years) if years > 1 else part.total_return
    return found | {WHOLE: track.annual_return() if track.years > 1 else track.total_return}


def _label(period: str, track: Track) -> str:
    annualised = track.years > 1 if period == WHOLE else TRAILING_MONTHS.get(period, 0) > 12
    return f"{period} p.a." if annualised else period


def _windows(track: Track) -> dict[str, Track]:
    starts = period_starts(track.days[-1])
    names = RISK_PERIODS if track.since(starts["1Y"]) else ("3M",)
    return {name: part for name in names if (part := track.since(starts[name]))} | {WHOLE: track}


def _risk(track: Track) -> Mapping[str, str]:
    known, volatility = track.returns[np.isfinite(track.returns)], track.volatility
    return {
        "Volatility p.a.": formats.percent(volatility),
        "Return to risk": formats.number(float(ratio(track.annual_return(), volatility))),
        "Largest drawdown": formats.percent(track.worst_drawdown.depth),
        "Best day": formats.percent(known.max() if len(known) else math.nan),
        "Worst day": formats.percent(known.min() if len(known) else math.nan),
        "Days up": formats.percent((known > 0).mean() if len(known) else math.nan, 0),
    }


def _calendar(record: Record) -> list[dict[str, Any]]:
    """A row for each year, latest first. A month's `heat` runs from -1 to 1."""
    months, years = record.track.calendar_returns("M"), record.track.calendar_returns("Y")
    scale = max((abs(value) for value in months.values() if math.isfinite(value)), default=0) or 1.0

    def cell(month: str) -> dict[str, Any] | None:
        if month not in months:
            return None
        tested = record.launch is not None and np.datetime64(month, "D") < record.launch
        return {"month": month, "value": months[month], "heat": np.nan_to_num(months[month] / scale), "tested": tested}

    return [
        {"year": year, "total": total, "months": [cell(f"{year}-{month:02d}") for month in range(1, 13)]}
        for year, total in reversed(years.items())
    ]
