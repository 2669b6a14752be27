"""Holiday calendars. Those in use are stored, so that an update to the library never moves a published day."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, as_days
from indexstore.store.tables import Table

CALENDARS = Table(
    "calendars",
    "The holidays of each built-in calendar in use, as of every load in which any of them changed.",
    {"calendar": ("text", "The calendar"), "date": ("date", "A holiday"), "_load": ("integer", "The load")},
)
YEARS = range(1950, 2101)
ALIASES = {"nyse": "XNYS", "target": "XECB", "uk": "GB-ENG"}
US_BOND_CLOSURES = ("2004-06-11", "2012-10-30", "2018-12-05")


@cache
def library_holidays(name: str) -> DateArray | None:
    """Return the weekday holidays of a built-in calendar, a market (`XJPX`) or a country (`DE`, `CA-ON`); None if
    unknown.
    """
    if name == "weekdays":
        return as_days([])
    days = _us_bond() if name == "us_bond" else _from_library(ALIASES.get(name, name.upper()))
    return None if days is None else np.unique(days[np.is_busday(days)])


def _from_library(code: str) -> DateArray | None:
    import holidays  # slow to import, and only a load needs it

    if code in holidays.list_supported_financial():
        return as_days(list(holidays.financial_holidays(code, years=YEARS)))
    country, _, region = code.partition("-")
    try:
        return as_days(list(holidays.country_holidays(country, subdiv=region or None, years=YEARS)))
    except (NotImplementedError, TypeError, AttributeError):
        return None


def _us_bond() -> DateArray:
    """The US government bond market's holidays, which no library of ours has right."""
    from dateutil.easter import easter  # type: ignore[import-untyped]

    def nth(year: int, month: int, weekday: str, count: int) -> Day:
        return np.busday_offset(f"{year}-{month:02d}-01", count, roll="forward", weekmask=weekday)

    def observed(year: int, day: str, *, friday: bool = True) -> Day:
        date = np.datetime64(f"{year}-{day}")
        return date + {5: -int(friday), 6: 1}.get(date.astype(object).weekday(), 0)

    days = [np.datetime64(day) for day in US_BOND_CLOSURES]
    for year in YEARS:
        days += [observed(year, "01-01", friday=False), observed(year, "07-04"), observed(year, "12-25")]
        days += [nth(year, 9, "Mon", 0), nth(year, 11, "Thu", 3)]
        if year >= 1971:
            days += [nth(year, 2, "Mon", 2), nth(year, 6, "Mon", -1), nth(year, 10, "Mon", 1)]
        else:
            days += [observed(year, "02-22"), observed(year, "05-30")]
        days.append(nth(year, 10, "Mon", 3) if 1971 <= year <= 1977 else observed(year, "11-11", friday=False))
        if year >= 1983:
            days.append(nth(year, 1, "Mon", 2))
        if year >= 2022:
            days.append(observed(year, "06-19"))
        good_friday = np.datetime64(easter(year)) - 2
        if year < 1996 or good_friday.item().day > 7:  # the market opens for the jobs report, on a first Friday
            days.append(good_friday)
    return as_days(days)


def updated(stored: pd.DataFrame, names: Iterable[str], published_through: Day | None) -> pd.DataFrame:
    """Return the stored calendars and the named ones: as stored up to the last published day, then as the library has
    them.
    """
    old = {name: as_days(rows["date"]) for name, rows in stored.groupby("calendar")}
    frames = [stored.iloc[:0]]
    for name in sorted({*old, *names}):
        days = library_holidays(name)
        if days is None:
            days = old.get(name, as_days([]))
        elif name in old and published_through is not None:
            days = np.concatenate([old[name][old[name] <= published_through], days[days > published_through]])
        frames.append(pd.DataFrame({"calendar": name, "date": days.astype("datetime64[ms]")}))
    return pd.concat(frames, ignore_index=True)[["calendar", "date"]]
