"""Line charts as SVG paths that stretch to any width, with labels placed in percent so that text keeps its size."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, FloatArray
from indexstore.report import formats

SIZE = 1000  # of the drawing, both ways
MOST_POINTS = 1200
MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240)
Tick = tuple[float, str]  # percent from the left or the top, and the label


@dataclass(frozen=True)
class Line:
    name: str
    path: str
    area: str


@dataclass(frozen=True)
class Chart:
    lines: list[Line]
    across: list[Tick]
    down: list[Tick]
    shaded: float  # percent of the width that is back-tested
    readings: str  # JSON for the pointer: each point's place, date and values


def line_chart(
    days: DateArray,
    series: Mapping[str, FloatArray],
    text: Callable[[float, int], str],
    ticks: int = 5,
    from_zero: bool = False,
    launch: Day | None = None,
) -> Chart:
    """Return a line chart.

    `text` writes a value with so many decimals. Areas reach to the foot of the chart, or with `from_zero` to 0.
    """
    values = np.concatenate([*series.values(), [0.0] * from_zero])
    marks = _round_marks(float(np.nanmin(values)), float(np.nanmax(values)), ticks)
    span = max(int((days[-1] - days[0]).astype(int)), 1)
    kept = _telling_points(next(iter(series.values())))

    def left(when: DateArray | Day) -> FloatArray:
        return (when - days[0]).astype(int) / span

    def top(value: FloatArray | float) -> FloatArray:
        return (marks[-1] - value) / (marks[-1] - marks[0])

    lines, floor = [], SIZE * top(0.0 if from_zero else marks[0])
    for name, each in series.items():
        known = kept[np.isfinite(each[kept])]
        xs, ys = SIZE * left(days[known]), SIZE * top(each[known])
        path = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))
        if len(known):
            lines.append(Line(name, path, f"{path}V{floor:.1f}H{xs[0]:.1f}Z"))
    decimals = next((n for n in range(8) if len({text(mark, n) for mark in marks}) == len(marks)), 8)
    columns = ([text(value, 2) for value in each[kept].tolist()] for each in series.values())
    readings = list(
        zip(left(days[kept]).round(4).tolist(), map(formats.day, days[kept].tolist()), *columns, strict=True)
    )
    return Chart(
        lines,
        [(100 * float(left(when)), label) for when, label in _dates(days[0], days[-1])],
        [(100 * float(top(mark)), text(mark, decimals)) for mark in marks],
        0.0 if launch is None else 100 * float(np.clip(left(launch), 0, 1)),
        json.dumps({"names": list(series), "points": readings}, ensure_ascii=False, separators=(",", ":")),
    )


def sparkline(days: DateArray, levels: FloatArray) -> str:
    kept = np.unique(np.linspace(0, len(days) - 1, 120).round().astype(int))
    xs = (days[kept] - days[0]).astype(int) / max(int((days[-1] - days[0]).astype(int)), 1)
    ys = (levels.max() - levels[kept]) / (np.ptp(levels) or 1.0)
    return "M" + " ".join(f"{SIZE * x:.0f},{SIZE * y:.0f}" for x, y in zip(xs, ys, strict=True))


def _telling_points(values: FloatArray) -> np.ndarray:
    """All of a short series; of a long one, the ends, and each stretch's highest and lowest."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    stretches, filled = np.array_split(np.arange(len(values)), MOST_POINTS // 2), np.nan_to_num(values)
    extremes = [each[pick(filled[each])] for each in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def _round_marks(low: float, high: float, count: int) -> FloatArray:
    """About `count` multiples of 1, 2 or 5 times a power of ten, which enclose two values."""
    if high - low < 1e-9 * max(abs(high), 1e-3):
        low -= abs(low) / 100 or 0.01
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    return step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1, dtype=float)


def _dates(first: Day, last: Day) -> list[tuple[Day, str]]:
    """At most seven round dates."""
    if last - first < 62:
        days = np.arange(first, last + 1, int((last - first).astype(int)) // 5 + 1)
        return [(day, formats.day(day)[:-5]) for day in days]
    months = np.arange((first - 1).astype("datetime64[M]") + 1, last.astype("datetime64[M]") + 1)
    step = next((step for step in MONTH_STEPS if len(months) <= 7 * step), 600)
    chosen = months[(months.astype(int) + 1970 * 12) % step == 0].astype("datetime64[D]")
    pattern = "%Y" if step >= 12 else "%b %Y"
    labels = [pd.Timestamp(day).strftime(pattern) for day in chosen]
    repeats = [step < 12 and n > 0 and label[-4:] == labels[n - 1][-4:] for n, label in enumerate(labels)]
    return [(day, label[:-5] if same else label) for day, label, same in zip(chosen, labels, repeats, strict=True)]
