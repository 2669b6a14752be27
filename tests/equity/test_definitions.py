"""Definitions and feeds that cannot be calculated are refused, with the place and the cause."""

import pytest
import yaml
from pydantic import ValidationError

from indexstore.families.equity.definition import Equity
from tests.support import make_project

COMMON = {"id": "X", "family": "equity", "base_date": "2024-01-24"}
FEEDS = {
    "stocks": "security_id,currency,sector\nA,USD,Oil\nB,USD,Gas\n",
    "prices": "date,A,B\n2024-01-24,10,20\n",
    "members": "index_id,security_id,from_date\nBROAD,A,2024-01-01\n",
}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("weighting: {scheme: price, cap: 10%}", "takes no caps"),
        ("weighting: {scheme: rank, weights: [50%, 25%]}", "sum to 75%"),
        ("{weighting: {scheme: rank, weights: [1]}, select: {top: 3}}", "select.top is 3, but"),
        ("weighting: {cap: 4%, concentration: {above: 5%, total: 40%}}", "must be below the cap"),
        ("weighting: {cap_daily: true}", "needs the market_cap scheme and a limit"),
        ("select: {top: 10, keep: 8}", "nor keep below it"),
        ("rebalance: {every: week, days: 5}", "would run into the next week's"),
        ("rebalance: {every: month, day: monday}", "does not go with"),
        ("pricing: {method: vwap, use: hybrid}", "needs `rebalance`"),
        ("pricing: {method: twap, start: '16:00', end: '9:30'}", "ends before it starts"),
    ],
)
def test_keys_that_contradict_each_other(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Equity.model_validate(COMMON | yaml.safe_load(keys))


def errors(project):
    found = project.check().query("severity == 'error'")
    return "\n".join(f"{row.file}:{row.row} {row.message}" for row in found.itertuples())


def test_a_definition_that_does_not_fit_the_feeds(tmp_path):
    keys = {"members": "BROD", "children": [{"by": "sectr"}], "pricing": {"method": "vwap"}}
    found = errors(make_project(tmp_path, [COMMON | keys], **FEEDS))
    assert "no column 'sectr'" in found
    assert "no rows for 'BROD'" in found
    assert "needs the shares feed" in found
    assert "vwap needs the trades feed" in found


def test_actions_with_terms_missing(tmp_path):
    actions = "security_id,date,type,ratio\nA,2024-02-01,split,\nB,2024-02-01,rights,0.25\n"
    found = errors(make_project(tmp_path, [COMMON | {"weighting": {"scheme": "price"}}], actions=actions, **FEEDS))
    assert "actions.csv:2 the split of A needs a ratio above zero" in found
    assert "actions.csv:3 the rights of B needs the price of a new share" in found
