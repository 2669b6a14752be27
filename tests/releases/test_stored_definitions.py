"""A stored definition keeps the defaults and the validation of the release that stored it."""

import json
from importlib import metadata
from typing import Annotated, Literal

import pytest
import yaml
from pydantic import AfterValidator, Field, TypeAdapter

from indexstore.definitions.stored import DEFAULTS, current_defaults, stored_definition
from indexstore.families.bond.definition import BondDefinition, Eligibility
from indexstore.registry import families
from tests.releases.stores import HERE
from tests.releases.write import MIXED, RMBS
from tests.support import ROOT

BOND = {"id": "X", "family": "bond", "base_date": "2023-12-29"}
FILES = sorted(path for folder in ("examples", "tests/cases") for path in (ROOT / folder).glob("*/indices/*.yaml"))


def refuse(_):
    raise ValueError("no longer allowed")


class LaterEligibility(Eligibility):
    max_stale_days: int = Field(default=2, le=5)
    issuer_in: Annotated[str | None, AfterValidator(refuse)] = None
    senior_only: bool = False


class LaterBond(BondDefinition):
    """As a later release might have it: with other defaults, tighter limits and a new key."""

    family: Literal["bond"]
    calendar: str = "weekdays"
    eligibility: LaterEligibility = LaterEligibility()

    def model_post_init(self, _):
        refuse(self)


def test_a_key_that_was_left_out_has_the_default_of_its_own_release():
    found = stored_definition(LaterBond, BOND, "0.1.0")
    assert (found.calendar, found.eligibility.max_stale_days, found.eligibility.senior_only) == ("us_bond", 7, False)
    assert found.model_fields_set == set(BOND)


def test_what_its_own_release_accepted_is_not_validated_again():
    given = BOND | {"eligibility": {"max_stale_days": 30, "issuer_in": "LIST"}, "weighting": {"cap": "10%"}}
    found = stored_definition(LaterBond, given, "0.1.0")
    assert (found.eligibility.max_stale_days, found.eligibility.issuer_in, found.weighting.cap) == (30, "LIST", 0.1)
    with pytest.raises(ValueError, match="less than or equal to 5"):
        LaterBond.model_validate(given)


def test_todays_release_stores_with_todays_defaults():
    assert stored_definition(LaterBond, BOND, metadata.version("indexloom")).eligibility.max_stale_days == 2


def test_a_stored_definition_equals_the_one_that_was_validated():
    for given in [*(yaml.safe_load(path.read_text()) for path in FILES), *yaml.safe_load(MIXED + RMBS)]:
        model, content = families()[given["family"]].definition, json.loads(json.dumps(given, default=str))
        validated = TypeAdapter(model).validate_python(content)
        found = stored_definition(model, content, metadata.version("indexloom"))
        assert found == validated and found.model_fields_set == validated.model_fields_set


@pytest.mark.parametrize("release", sorted(path.name for path in HERE.glob("*.*.*")))
def test_each_release_has_a_record_of_its_defaults_whose_keys_all_remain(release):
    today = current_defaults({name: family.definition for name, family in families().items()})
    for kind, defaults in json.loads((DEFAULTS / f"{release}.json").read_text()).items():
        assert defaults.keys() <= today[kind].keys(), kind
