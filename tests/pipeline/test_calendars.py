import numpy as np
import pytest
import QuantLib as ql

from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from indexstore.feeds.calendars import library_holidays

ORACLES = {
    "us_bond": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "nyse": ql.UnitedStates(ql.UnitedStates.NYSE),
    "uk": ql.UnitedKingdom(ql.UnitedKingdom.Exchange),
    "target": ql.TARGET(),
}


@pytest.mark.parametrize("name", ORACLES)
def test_business_days_are_quantlibs(name):
    theirs = ORACLES[name].businessDayList(ql.Date(1, 1, 2000), ql.Date(31, 12, 2040))
    ours = Calendar(library_holidays(name)).between(np.datetime64("2000-01-01"), np.datetime64("2040-12-31"))
    assert set(map(str, ours)) ^ {day.ISO() for day in theirs} == set()


@pytest.mark.parametrize(
    ("every", "day", "last", "expected"),
    [
        ("week", "friday", "2024-04-05", "03-22 03-28 04-05"),  # 29 March was Good Friday
        ("month", "last_business_day", "2024-05-31", "03-28 04-30 05-31"),
        ("month", "first_business_day", "2024-06-30", "04-01 05-01 06-03"),
        ("quarter", "third_friday", "2024-12-31", "06-21 09-20 12-20"),
        ("year", "last_business_day", "2024-12-31", "12-31"),
    ],
)
def test_rebalancing_dates(every, day, last, expected):
    calendar = Calendar(library_holidays("us_bond"))
    dates = rebalancing_dates(calendar, np.datetime64("2024-03-20"), np.datetime64(last), every, day)
    assert [str(date)[5:] for date in dates] == ["03-20", *expected.split()]
