"""Numbers as people write them: either decimal mark, grouped digits, percent signs, brackets, 32nds."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.reading.cells import (
    MISSING,
    STORED,
    BadValue,
    as_text,
    is_missing_value,
    is_text,
    parse_distinct,
    tidy,
)

Mark = Literal[".", ","]
ONE = Decimal(1)


def _digits(mark: str, group: str) -> re.Pattern[str]:
    """Plain digits, groups of three, or India's groups of two and three; then decimals and an exponent."""
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<group>[{group} '])(?:\d{{3}}(?P=group))*\d{{3}}|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    )
    return re.compile(rf"(?P<whole>{grouped}|\d*)(?:{mark}(?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,3}})?", re.ASCII)


_DIGITS = {".": _digits(r"\.", ","), ",": _digits(",", r"\.")}
_CURRENCY = r"(?:US\$|[$\u20ac\xa3\xa5\u20b9])"
_DRESSED = re.compile(
    rf"(?:{_CURRENCY} *)?(?P<open>\( *)?(?P<sign>[-+] ?)?(?:{_CURRENCY} *)?(?P<body>[\d.,](?:.*[\d.,+])??)"
    rf" *(?P<percent>%)?(?: *{_CURRENCY})?(?P<minus>-)? *(?P<close>\))?(?P<outer> ?%)?"
)
_TICKS = re.compile(r"(\d{1,4})[-':](\d\d?)(?:(\+)|(?<=\d\d)([0-7])| ([1-7])/([248]))?", re.ASCII)
_MIXED = re.compile(r"(?:(\d{1,6}) )?(\d{1,3})/(2|4|8|16|32|64|128|256)", re.ASCII)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2044": "/"})
_LONGEST = 100  # characters


def parse_number(cell: str, mark: Mark = ".", kind: str = "number", scale: Decimal = ONE) -> float | None:
    """Return one cell of a column of that kind. A cell with a percent sign states its own unit, so `scale` skips it."""
    text = tidy(cell)
    if is_missing_value(text):
        return None
    stored = cell.startswith(STORED)
    dressed = _DRESSED.fullmatch(_plain(text)) if len(text) <= _LONGEST else None
    value = _magnitude(dressed["body"], "." if stored else mark, kind) if dressed else None
    if dressed is None or value is None:
        raise BadValue("is not a number")
    signs = [sign.strip() for sign in dressed.group("open", "sign", "minus") if sign]
    if len(signs) > 1 or bool(dressed["open"]) != bool(dressed["close"]) or (dressed["percent"] and dressed["outer"]):
        raise BadValue("is not a number")
    if not (dressed["percent"] or dressed["outer"]):
        value = value if scale == ONE else value * scale
    elif kind == "fraction" or (stored and kind in ("number", "integer")):
        value = value.scaleb(-2)
    elif kind in ("number", "integer"):
        raise BadValue("has a percent sign, but the column is not a percentage")
    number = float(value)
    if not math.isfinite(number):
        raise BadValue("is too large a number")
    return -number if signs and signs != ["+"] else number


def _plain(text: str) -> str:
    """ASCII digits and signs, with a space before a fraction sign so that 4¼ does not become 41/4."""
    if text.isascii():
        return text
    if any(unicodedata.decomposition(character).startswith(("<super>", "<sub>")) for character in text):
        return ""  # a footnote's mark would become a digit
    spaced = re.sub("(?<=\\d)(?=[\xbc-\xbe\u215b-\u215e])", " ", text)
    return unicodedata.normalize("NFKC", spaced).translate(_SIGNS)


def _magnitude(body: str, mark: Mark, kind: str) -> Decimal | None:
    if (digits := _DIGITS[mark].fullmatch(body)) and (digits["whole"] or digits["part"]):
        whole = digits["whole"] if digits["whole"].isdigit() else re.sub(r"\D", "", digits["whole"])
        return Decimal(f"{whole or 0}.{digits['part'] or 0}{digits['power'] or ''}")
    if kind == "price" and (ticks := _TICKS.fullmatch(body)) and int(ticks[2]) < 32:
        # 99-16+ is 16 1/2 thirty-seconds, and a third digit counts eighths of one: 99-162 is 16 2/8.
        above, below = (1, 2) if ticks[3] else (int(ticks[4]), 8) if ticks[4] else (int(ticks[5] or 0), ticks[6] or 1)
        return int(ticks[1]) + (int(ticks[2]) + Decimal(above) / int(below)) / 32 if above < int(below) else None
    if kind in ("price", "percent") and (mixed := _MIXED.fullmatch(body)) and int(mixed[2]) < int(mixed[3]):
        return int(mixed[1] or 0) + Decimal(mixed[2]) / int(mixed[3])
    return None


def parse_numbers(cells: pa.Array, mark: Mark = ".", kind: str = "number", scale: Decimal = ONE) -> pa.Array:
    """Return a column as float64, with nulls for missing values. Raises BadCells."""
    if not is_text(cells.type):
        mark = "."
    if scale == ONE and (plain := _cast(cells, mark)) is not None:
        return plain
    return parse_distinct(cells, lambda cell: parse_number(cell, mark, kind, scale), pa.float64())


def _cast(cells: pa.Array, mark: Mark) -> pa.Array | None:
    """The column, if Arrow can read all of it. Narrow floats and decimals go by their text, to keep their digits."""
    try:
        if not (pa.types.is_float64(cells.type) or pa.types.is_integer(cells.type)):
            cells = as_text(cells).cast(pa.string())
            cells = pc.if_else(pc.is_in(cells, pa.array(sorted(MISSING))), None, cells)
            if mark == ",":
                if pc.any(pc.match_substring(cells, ".")).as_py():
                    return None
                cells = pc.replace_substring(cells, ",", ".")
            cells = pc.utf8_ltrim(cells, STORED + " ") if mark == "." else cells
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if pc.all(pc.is_finite(numbers)).as_py() is not False:
        return numbers
    return None if pc.any(pc.is_inf(numbers)).as_py() else pc.if_else(pc.is_nan(numbers), None, numbers)
