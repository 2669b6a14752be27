"""Numbers, dates and lists as people read them. A missing value is a dash."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import pandas as pd

DASH, MINUS = "\N{EN DASH}", "\N{MINUS SIGN}"
SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def number(value: Any, decimals: int = 2, unit: str = "", signed: bool = False) -> str:
    if pd.isna(value):
        return DASH
    sign = "" if round(value, decimals) == 0 else MINUS if value < 0 else "+" * signed
    return f"{sign}{abs(value):,.{decimals}f}{unit}"


def percent(value: Any, decimals: int = 2, signed: bool = False) -> str:
    """Return a fraction in percent."""
    return DASH if pd.isna(value) else number(100 * value, decimals, "%", signed)


def share(value: float) -> str:
    """Return a definition's proportion with the digits that it was given: 2.5%."""
    return f"{100 * value:.10g}%"


def amount(value: Any) -> str:
    """Return an amount in short, such as 2.35bn."""
    for scale, name in SCALES:
        if pd.notna(value) and abs(value) >= scale:
            return f"{number(value / scale).rstrip('0').rstrip('.')}{name}"
    return number(value, 0)


def day(value: Any) -> str:
    if pd.isna(value):
        return DASH
    stamp = value if isinstance(value, date) else pd.Timestamp(value)
    return f"{stamp.day} {stamp:%b %Y}".replace(" ", "\N{NO-BREAK SPACE}")


def words(name: str) -> str:
    return "average life" if name == "wal" else name.replace("_", " ")


def heading(name: str) -> str:
    text = words(name)
    return text[:1].upper() + text[1:]


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,g} {one if count == 1 else many or one + 's'}"


def listed(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Return items as a, b and c."""
    texts = [str(item) for item in items]
    texts = texts if len(texts) <= most else [*texts[: most - 1], f"{len(texts) - most + 1:,} others"]
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)
