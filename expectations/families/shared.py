"""Expectations on the feeds that all families share."""

import pandas as pd

from calculators.calendar import Calendar
from expectations import builders
from expectations.builders import Suite
from indexstore.feeds.loaded import Feeds
from indexstore.feeds.ratings import on_scale


def mark_unknown_ratings(rows: pd.DataFrame, _: Feeds) -> pd.DataFrame:
    return rows.assign(_off_scale=rows["rating"].where(on_scale(rows)["scale"].isna()))


def mark_far_dates(rows: pd.DataFrame, _: Feeds) -> pd.DataFrame:
    """Return the rows with the dates beyond the calendars marked.

    A run goes up to the latest of these dates, so a slip in a year would keep it busy for hours.
    """
    return rows.assign(_far=rows["date"].where(rows["date"] > Calendar.LATEST))


NEAR = builders.absent("dates_are_within_the_calendars", "_far", f"date is {{date}}; it should be by {Calendar.LATEST}")
KNOWN_RATING = builders.absent("ratings_are_on_a_scale", "_off_scale", "'{rating}' is not a rating of {agency}")

SUITES = (
    Suite("prices", (NEAR,), mark_far_dates),
    Suite("levels", (NEAR,), mark_far_dates),
    Suite("ratings", (KNOWN_RATING,), mark_unknown_ratings),
    Suite("members", (builders.at_least("dates_are_in_order", "to_date", "from_date", "to_date is before from_date"),)),
)
