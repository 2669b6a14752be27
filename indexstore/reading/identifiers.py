"""Identifiers stay text. One that a spreadsheet has turned into a number or a date is refused."""

import re
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.reading.cells import MISSING, STORED, BadValue, parse_distinct, tidy

_REMEDY = "export the file again with this column formatted as text"
_SHIELDED = re.compile(r'="([^"]*)"|\'([0-9A-Za-z]+)\'|\'(\d[0-9A-Za-z]*)')  # the ways to keep Excel's hands off
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d+|\d[.,]\d+[eE]-?\d+|\d{3,}\.0")
_DATED = re.compile(r"\d\d?-(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_NO_IDENTIFIER = MISSING - {"NULL"}  # which may be a ticker


@lru_cache(maxsize=2**16)  # each file of prices names the same securities
def parse_identifier(cell: str) -> str | None:
    text = tidy(cell)
    if text in _NO_IDENTIFIER:
        return None
    if shielded := _SHIELDED.fullmatch(text):
        return (shielded[1] or shielded[2] or shielded[3] or "").strip() or None
    if _ROUNDED.fullmatch(text) or _DATED.fullmatch(text) or (cell.startswith(STORED) and not text.isdigit()):
        raise BadValue(f"is an identifier that a spreadsheet has turned into a number or a date; {_REMEDY}")
    if not text.isprintable():
        raise BadValue("has a line break or a control character, which an identifier cannot have")
    return text


def parse_identifiers(cells: pa.Array) -> pa.Array:
    """Return a column of identifiers as text. Raises BadCells."""
    identifiers = parse_distinct(cells, parse_identifier, pa.string())
    if shortened := _without_leading_zeros(identifiers):

        def refuse(text: str) -> str:
            if text in shortened:
                raise BadValue(f"looks like {shortened[text]} without its leading zeros; {_REMEDY}")
            return text

        parse_distinct(identifiers, refuse, pa.string())
    return identifiers


def _without_leading_zeros(identifiers: pa.Array) -> dict[str, str]:
    """In a column of CUSIPs or of SEDOLs, the short numbers whose check digit is right once zeros lead them.

    One number in ten passes by chance, so it takes a column in which every identifier passes, and either a whole one
    with a letter or three in all.
    """
    for name, length, is_valid in (("CUSIP", 9, _is_cusip), ("SEDOL", 7, _is_sedol)):
        if not all(is_valid(each.zfill(length)) for each in identifiers[:20].drop_null().to_pylist()):
            continue
        distinct = pc.unique(identifiers).drop_null().to_pylist()
        short = {each: f"the {name} {each.zfill(length)}" for each in distinct if len(each) < length}
        if not short or not all(each.isdigit() and len(each) >= length - 4 for each in short):
            continue
        if (len(distinct) >= 3 or not "".join(distinct).isdigit()) and all(is_valid(e.zfill(length)) for e in distinct):
            return short
    return {}


def _is_cusip(text: str) -> bool:
    if not re.fullmatch(r"[0-9A-Z]{8}[0-9]", text):
        return False
    values = (int(character, 36) * (1 + position % 2) for position, character in enumerate(text[:8]))
    return -sum(value // 10 + value % 10 for value in values) % 10 == int(text[8])


def _is_sedol(text: str) -> bool:
    if not re.fullmatch(r"[0-9A-Z]{6}[0-9]", text):
        return False
    return sum(int(each, 36) * weight for each, weight in zip(text, (1, 3, 1, 7, 3, 9, 1), strict=True)) % 10 == 0
