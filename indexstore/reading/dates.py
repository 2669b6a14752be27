"""Dates and times as people write them. The order of day and month is given, never guessed."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.reading.cells import STORED, BadValue, is_missing_value, parse_distinct, tidy

Order = Literal["dmy", "mdy", "ymd"]

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari",
    "february februar fevrier fevr fev febrero febbraio februari",
    "march marz mrz maerz mars marzo maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei",
    "june juni juin junio giugno giu",
    "july juli juillet juil julio luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre settembre set",
    "october oktober okt octobre octubre ottobre ott",
    "november novembre noviembre",
    "december dezember dez decembre diciembre dic dicembre",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (*names.split(), names[:3])}
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?,? *")
_TIME = re.compile(
    r"(?:(?<=\d)t|,? +|(?<=\d{4}):)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?|[a-z]{1,3}t)?$"
)
_COMPACT_TIME = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)(\d\d)(z?)")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_DAY, _NAME, _YEAR, _GAP = (
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    r"(?P<name>[a-z]{3,10})",
    r"(?P<year>\d{4}|\d\d)",
    "[-/., ]",
)
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}{{0,2}}{_NAME}{_GAP}{{0,3}}{_YEAR}"),
    re.compile(rf"{_NAME}{_GAP}{{0,2}}{_DAY}{_GAP}{{1,2}}{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}?{_NAME}{_GAP}{{0,2}}{_DAY}"),
)
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_SIGNS = str.maketrans({"\u5e74": "-", "\u6708": "-", "\u65e5": "", "\u2013": "-", "\u2010": "-", "\u2212": "-"})
_FIRST_YEAR = 1678  # an earlier year is a slip
_LONGEST = 80  # characters


@dataclass(frozen=True)
class DateStyle:
    order: Order | None = None  # without it, 01/02/2024 is refused
    pattern: str | None = None  # for strptime, in place of all other forms
    first_year: int | None = None  # of the hundred years in which a two-digit year falls
    future: bool = False  # the column holds maturities, which may be decades ahead


def parse_time(cell: str, style: DateStyle) -> dt.datetime | None:
    """Return one cell: midnight if it has no time, and with a zone only if it states an offset."""
    text = tidy(cell)
    if is_missing_value(text):
        return None
    try:
        if style.pattern and not (cell.startswith(STORED) and "-" in text):
            return dt.datetime.strptime(text, style.pattern)
        moment = _moment(_plain(text), style) if len(text) <= _LONGEST else None
    except BadValue:
        raise
    except (ValueError, OverflowError):
        moment = None
    if moment is None or moment.year < _FIRST_YEAR:
        raise BadValue(f"is not a date of the form {style.pattern}" if style.pattern else "is not a date")
    return moment


def parse_date(cell: str, style: DateStyle) -> dt.date | None:
    """Return the date as written, whatever time and zone follow it."""
    moment = parse_time(cell, style)
    return moment and moment.date()


def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return _WEEKDAY.sub("", " ".join(text.translate(_SIGNS).lower().split()))


def _moment(text: str, style: DateStyle) -> dt.datetime | None:
    if serial := _SERIAL.fullmatch(text):  # Excel counts days; five digits cover 1927 to 2173
        return _SERIAL_ZERO + dt.timedelta(int(serial[1]), round(float(f"0.{serial[2] or 0}") * 86400))
    if compact := _COMPACT_TIME.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups())
    clock = _TIME.search(text)
    day = _day(text[: clock.start()] if clock else text, style)
    return dt.datetime.combine(day, _clock(clock) if clock else dt.time()) if day else None


def _day(text: str, style: DateStyle) -> dt.date | None:
    if compact := re.fullmatch(r"(\d{8})(?:\.0+)?", text):
        digits = compact[1]
        if style.order in ("dmy", "mdy") and not (digits[:2] in ("19", "20", "21") and int(digits[4:6]) <= 12):
            return _ordered(digits[:2], digits[2:4], digits[4:], style)
        return dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if numeric := _NUMERIC.fullmatch(text):
        return _ordered(numeric[1], numeric[3], numeric[4], style)
    for form in _NAMED:
        if (named := form.fullmatch(text)) and named["name"] in _MONTHS:
            return dt.date(_year(named["year"], style), _MONTHS[named["name"]], int(named["day"]))
    return None


def _ordered(first: str, second: str, third: str, style: DateStyle) -> dt.date | None:
    if len(first) == 4 or style.order == "ymd":
        return dt.date(_year(first, style), int(second), int(third)) if len(third) <= 2 else None
    if len(first) > 2:
        return None
    if style.order is None and int(first) != int(second):
        raise BadValue("needs the order of day and month; set `date_order` to dmy or mdy in the file's mapping")
    day, month = (second, first) if style.order == "mdy" else (first, second)
    return dt.date(_year(third, style), int(month), int(day))


def _year(digits: str, style: DateStyle) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    if len(digits) != 2:
        raise ValueError(digits)
    if style.first_year is not None:
        return style.first_year + (year - style.first_year) % 100
    if year < (70 if style.future else 50):
        return 2000 + year
    if year >= 70 and not style.future:
        return 1900 + year
    raise BadValue(f"may be in 19{digits} or 20{digits}; write the year in full, or set `first_year` in the mapping")


def _clock(clock: re.Match[str]) -> dt.time:
    hour, zone = int(clock["hour"]), clock["zone"] or ""
    if clock["half"]:
        if hour > 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    offset: dt.tzinfo | None = dt.UTC if zone in ("z", "utc", "gmt") else None
    if zone.startswith(("+", "-")):
        shift = dt.timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
        offset = dt.timezone(-shift if zone[0] == "-" else shift)
    microseconds = int((clock["part"] or "").ljust(6, "0")[:6])
    return dt.time(hour, int(clock["minute"]), int(clock["second"] or 0), microseconds, offset)


def parse_dates(cells: pa.Array, style: DateStyle) -> pa.Array:
    """Return a column as date32, with nulls for missing values. Raises BadCells."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        local = pc.local_timestamp(cells) if getattr(cells.type, "tz", None) else cells
        days = local.cast(pa.date32(), safe=False)
        low, high = (each.as_py() or 0 for each in pc.min_max(days.view(pa.int32())).values())
        epoch = dt.date(1970, 1, 1)
        if (dt.date(_FIRST_YEAR, 1, 1) - epoch).days <= low and high <= (dt.date.max - epoch).days:
            return days
    return parse_distinct(cells, lambda cell: parse_date(cell, style), pa.date32())


def parse_times(cells: pa.Array, style: DateStyle, time_zone: str = "UTC") -> pa.Array:
    """Return a column as clock times in `time_zone`. A time with no offset is taken to be there already."""

    def local(cell: str) -> dt.datetime | None:
        moment = parse_time(cell, style)
        if moment is None or moment.tzinfo is None:
            if re.search(r"(?i)\d ?([ap]m ?)?[a-z]{1,3}t$", tidy(cell)):
                raise BadValue("names its zone by letters, which several zones share; give an offset such as -05:00")
            return moment
        try:
            return moment.astimezone(ZoneInfo(time_zone)).replace(tzinfo=None)
        except OverflowError:
            raise BadValue("is not a date") from None

    if pa.types.is_timestamp(cells.type):
        if cells.type.tz:
            cells = pc.local_timestamp(cells.cast(pa.timestamp(cells.type.unit, time_zone)))
        return cells.cast(pa.timestamp("us"), safe=False)
    return parse_distinct(cells, local, pa.timestamp("us"))
