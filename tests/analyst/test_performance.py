import numpy as np
import pandas as pd
import pytest

from calculators.arrays import as_day, as_days
from calculators.performance import Drawdown, Track, period_starts
from indexstore.report import formats
from indexstore.report.charts import MOST_POINTS, line_chart
from indexstore.report.performance import period_returns
from indexstore.results import series


def track(levels):
    return Track(as_days(list(levels)), np.array(list(levels.values()), dtype=float))


@pytest.mark.parametrize(
    ("day", "period", "start"),
    [
        ("2024-05-15", "QTD", "2024-03-31"),
        ("2024-05-15", "3M", "2024-02-15"),
        ("2024-06-28", "3M", "2024-03-31"),  # a Friday that closes its month
        ("2024-02-29", "1Y", "2023-02-28"),
        ("2024-01-01", "YTD", "2023-12-31"),
    ],
)
def test_where_periods_start(day, period, start):
    assert period_starts(as_day(day))[period] == as_day(start)


def test_only_periods_over_a_year_are_annualised_and_only_whole_ones_shown():
    found = period_returns(track({"2020-06-12": 64, "2021-06-11": 100, "2023-06-14": 121, "2024-06-14": 133.1}))
    assert found["1Y"] == pytest.approx(0.1)
    assert found["3Y"] == pytest.approx(0.1)
    assert found["Since start"] == pytest.approx((133.1 / 64) ** (365.25 / 1463) - 1)
    assert "5Y" not in found


def test_drawdown_and_calendar_returns():
    levels = {"2023-12-15": 100, "2023-12-29": 120, "2024-01-10": 90, "2024-01-31": 108, "2024-02-05": 135}
    found = track(levels)
    assert found.worst_drawdown == Drawdown(-0.25, as_day("2023-12-29"), as_day("2024-01-10"), as_day("2024-02-05"))
    assert found.calendar_returns("M") == pytest.approx({"2023-12": 0.2, "2024-01": -0.1, "2024-02": 0.25})
    assert found.calendar_returns("Y") == pytest.approx({"2023": 0.2, "2024": 0.125})


@pytest.mark.parametrize(("frequency", "count"), [("B", 252), ("D", 365), ("W-FRI", 52), ("BME", 12)])
def test_volatility_is_scaled_by_the_series_own_days(frequency, count):
    levels = pd.Series(100 + np.sin(np.arange(60)), pd.date_range("2015-01-01", periods=60, freq=frequency))
    assert track(levels.to_dict()).volatility == pytest.approx(levels.pct_change().std() * count**0.5)


def test_a_long_chart_keeps_its_extremes():
    days, levels = np.arange("1990-01-01", "2024-01-01", dtype="datetime64[D]"), np.full(12418, 100.0)
    levels[[5001, 7003]] = 177, 33
    chart = line_chart(days, {"Level": levels}, formats.number)
    assert chart.lines[0].path.count(",") <= MOST_POINTS + 2
    assert '"177.00"' in chart.readings and '"33.00"' in chart.readings
    assert [label for _, label in chart.across] == [str(year) for year in range(1990, 2024, 5)]


@pytest.mark.parametrize(
    "columns",
    [
        {"level": [100, 0, 0, 1000, 1010]},
        {"level": [np.nan, np.nan, np.nan, 100, 101]},
        {"level": [100, 90, 95, 100, 101], "series_start": pd.to_datetime(["2024-01-01"] * 3 + ["2024-01-04"] * 2)},
    ],
)
def test_a_series_that_began_anew_is_measured_from_then(columns):
    rows = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=5), **columns})
    assert series.track(rows, "level").total_return == pytest.approx(0.01)
