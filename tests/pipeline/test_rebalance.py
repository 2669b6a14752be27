"""What the families' rebalances share. Dates are counted by hand on a calendar of weekdays."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import TypeAdapter

from calculators.arrays import as_day
from calculators.asof import known_on
from calculators.calendar import Calendar
from calculators.children import children_of
from indexstore.definitions.rebalance import timetable_of
from indexstore.feeds.sql_rules import bucket_labels, issuer_stands_in
from indexstore.registry import families
from tests.governance.market import TWICE, closes, deliver
from tests.support import make_project

OVERLAY = {"type": "leveraged", "leverage": 2, "underlying": "X"}


def define(family, keys):
    given = {"id": "X", "family": family, "base_date": "2024-01-31", **yaml.safe_load(keys)}
    return TypeAdapter(families()[family].definition).validate_python(given | OVERLAY if family == "derived" else given)


@pytest.mark.parametrize(
    ("family", "rebalance", "dates"),
    [
        ("bond", "{}", "2024-02-23 2024-02-26 2024-02-29"),
        ("bond", "{every: quarter, reference_days: 2}", "2024-03-27 2024-03-27 2024-03-29"),
        ("cmbs", "{every: quarter}", "2024-03-27 2024-03-28 2024-03-31"),
        ("cmbs", "{first: 2024-04-30}", "2024-04-25 2024-04-26 2024-04-30"),
        ("rmbs", "{}", "2024-02-26 2024-02-27 2024-02-29"),
        ("equity", "{every: quarter, day: third_friday, reference_days: 5}", "2024-03-08 2024-03-08 2024-03-15"),
        ("derived", "{every: year}", "2024-12-31 2024-12-31 2024-12-31"),
    ],
)
def test_the_reference_announcement_and_effective_dates_after_the_base_date(family, rebalance, dates):
    found = timetable_of(define(family, f"rebalance: {rebalance}"), Calendar(), as_day("2024-12-31"))
    assert " ".join(str(days[1]) for days in (found.reference, found.announcement, found.effective)) == dates


@pytest.mark.parametrize("family", ["bond", "equity", "derived"])
def test_months_beside_a_weekly_schedule_change_nothing_and_draw_a_warning(family):
    plain, odd = (define(family, f"rebalance: {{every: week{more}}}") for more in ("", ", months: [3]"))
    found = [timetable_of(each, Calendar(), as_day("2024-02-20")).effective.astype(str) for each in (plain, odd)]
    assert found[0].tolist() == found[1].tolist() == ["2024-01-31", "2024-02-02", "2024-02-09", "2024-02-16"]
    assert list(plain.without_effect()) == []
    assert list(odd.without_effect()) == [(["rebalance", "months"], "rebalance.months has no effect with every: week")]


@pytest.mark.parametrize(
    ("family", "keys", "named"),
    [
        ("equity", "rebalance: {every: day, day: third_friday}", ["rebalance.day"]),
        ("cmbs", "rebalance: {every: year, months: [3, 9]}", ["rebalance.every"]),
        ("rmbs", "rebalance: {months: [3, 9]}", []),
        ("bond", "rebalance: {every: quarter, months: [2, 5, 8, 11]}", []),
        ("derived", "rebalance: {every: year, months: [3, 9]}", []),
        ("bond", "weighting: {by: issuer}", ["weighting.by"]),
        ("rmbs", "weighting: {cap_by: deal_id}", ["weighting.cap_by"]),
        ("equity", "weighting: {cap_by: sector}", ["weighting.cap_by"]),
    ],
)
def test_the_keys_that_have_no_effect(family, keys, named):
    assert [".".join(path) for path, _ in define(family, keys).without_effect()] == named


@pytest.mark.parametrize(
    ("family", "rebalance", "words"),
    [
        ("bond", "{every: month, day: monday}", "does not go with"),
        ("bond", "{reference_days: 2, announcement_days: 3}", "before the last cut-off; lower it to 2"),
        ("equity", "{reference_days: 5, announcement_days: 3}", "announces on the reference date"),
        ("cmbs", "{day: last_business_day}", "should be 'last_calendar_day'"),
        ("derived", "{every: month, reference_days: 2}", "should be 0"),
    ],
)
def test_a_schedule_that_a_family_cannot_follow_is_refused(family, rebalance, words):
    with pytest.raises(ValueError, match=words):
        define(family, f"rebalance: {rebalance}")


def test_check_and_the_run_that_loads_it_name_the_line_of_a_key_with_no_effect(tmp_path):
    project = deliver(make_project(tmp_path, [TWICE | {"rebalance": {"every": "week", "months": [3]}}]), closes())
    message = "rebalance.months has no effect with every: week"
    assert project.check().to_numpy().tolist() == [["warning", "indices/0.yaml", 9, message]]
    assert project.run().attrs["warnings"] == [f"indices/0.yaml, row 9: {message}"]


def test_terms_that_are_not_yet_known_are_left_out_unless_the_first_will_do():
    known = pd.to_datetime([None, "2024-02-01", "2024-03-01", "2024-04-01"])
    terms = pd.DataFrame({"id": ["A", "A", "B", "B"], "known_date": known, "version": [1, 2, 3, 4]})
    assert known_on(terms, "id", as_day("2024-01-31"))["version"].tolist() == [1]
    assert known_on(terms, "id", as_day("2024-02-01"), or_first=True)["version"].tolist() == [2, 3]
    assert known_on(terms, "id", None)["version"].tolist() == [2, 4]


def test_a_bucket_includes_its_lower_end():
    labels = bucket_labels(np.array([0.99, 1, 2.5, 40, np.nan, 1]), [1, 2.5, 10])
    assert labels.astype("str").fillna("none").tolist() == ["none", "1-2.5", "2.5-10", "10+", "none", "1-2.5"]


def test_when_the_issuers_rating_stands_in():
    found = [issuer_stands_in(policy) for policy in ("never", "fallback", "always")]
    assert found == [(False, False), (True, False), (True, True)]


def test_a_security_joins_a_child_of_each_split_in_which_it_has_every_label():
    a, b = pd.Series(["x", "y", None, "x"]), pd.Series(["1", None, "1", "2"])
    splits, apart = [{"a": a}, {"a": a, "b": b}, {"a": a}], ("P/apart", np.array([False, False, False, True]))
    assert children_of("P", splits, 4).to_pylist()[1:3] == [["P/a=y", "P/a=y"], []]
    found = children_of("P", splits, 4, apart, once=True).to_pylist()
    assert found == [["P/a=x", "P/a=x/b=1"], ["P/a=y"], [], ["P/apart"]]
