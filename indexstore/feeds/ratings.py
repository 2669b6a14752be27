"""The rating scales, which dbt has as a seed."""

from functools import cache

import pandas as pd

from indexstore.store.code import INSTALL

NO_RATING = ("NR", "WR")


@cache
def rating_scales() -> pd.DataFrame:
    """Return a row for each agency, scale and symbol, with its notch (AAA is 1), score and composite symbol."""
    return pd.read_csv(INSTALL / "dbt_project" / "seeds" / "rating_scales.csv", keep_default_na=False)


def on_scale(ratings: pd.DataFrame) -> pd.DataFrame:
    """Return rows of a ratings feed with `scale`, `notch` and `score` from the scales; all empty for an unknown symbol.

    With no scale given, a symbol is on the one that the seed marks `is_default`.
    """
    scales = rating_scales()
    usual = scales[scales["is_default"]].assign(given="")
    lookup = pd.concat([scales.assign(given=scales["scale"]), usual])
    keys = ratings[["agency", "rating"]].assign(given=ratings["scale"].fillna(""))
    found = keys.merge(lookup, how="left", on=["agency", "rating", "given"]).set_axis(ratings.index)
    scale = found["scale"].mask(ratings["rating"].isin(NO_RATING), ratings["scale"].fillna("long"))
    return ratings.assign(scale=scale, notch=found["notch"], score=found["score"])


@cache
def score_symbols(agency: str, scale: str) -> dict[int, str]:
    """Return the symbol that stands for each score in an agency's average."""
    rows = rating_scales().query("agency == @agency and scale == @scale").drop_duplicates("score")
    return dict(zip(rows["score"], rows["rating"], strict=True))
