"""What a gilt's name says: `0 1/8% Index-linked Treasury Gilt 2024`, `4 3/4 Treasury 2015`."""

import re
import unicodedata

import pandas as pd

from indexloom.importers.sheet import Sheet

ISIN = "[A-Z]{2}[0-9A-Z]{9}[0-9]"
COUPON = re.compile(
    r"(?:(?P<whole>\d+(?:\.\d+)?)(?![\d/]))? *(?:(?P<over>\d)/(?P<under>[248])|(?P<sign>[¼½¾⅛⅜⅝⅞]))?(?=[% ])"
)


def named_terms(sheet: Sheet) -> pd.DataFrame:
    """Return the terms in the DMO's `isin` and `name` columns, a row for each of the sheet's."""
    names = sheet.text("name")
    terms = pd.DataFrame([_terms(name) for name in names.unique()]).set_index("name", drop=False)
    terms = terms.loc[names].set_axis(names.index)
    sheet.refuse(terms["coupon"].isna(), "name", "does not start with a coupon such as 4¼% or 0 1/8%")
    return terms.assign(security_id=sheet.text("isin"))


def _terms(name: str) -> dict[str, object]:
    words = re.split(r"\s+", name.lower())
    if "strip" in words:
        return {"name": name, "security_type": "strip", "coupon": 0.0, "cpi_lag_months": None}
    linked = "index-linked" in words or "i-l" in words
    if re.search(r"WI\b", name) or "%" not in name:  # the DMO abbreviates the names of a reopening's temporary lines
        kind = "when_issued"
    elif not re.search(r"\d{4}", name):
        kind = "undated"
    else:
        kind = "index_linked" if linked else "conventional"
    # The three-month lag arrived in 2005, when new issues had come to be called Gilt rather than Stock.
    lag = (8 if "stock" in words else 3) if linked else None
    return {"name": name, "security_type": kind, "coupon": _coupon(name), "cpi_lag_months": lag}


def _coupon(name: str) -> float | None:
    parts = COUPON.match(name)
    if not parts or not any(parts.groups()):
        return None
    fraction = int(parts["over"]) / int(parts["under"]) if parts["over"] else unicodedata.numeric(parts["sign"] or "0")
    return float(parts["whole"] or 0) + fraction
