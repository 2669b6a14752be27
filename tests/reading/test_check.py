"""`indexloom check`, and the JSON Schemas."""

import json

import jsonschema
import pytest
import yaml

from indexloom import Project
from tests.support import CASES, ROOT, cli, copy_case, files_in


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.fixture
def project(tmp_path):
    return copy_case("bond-basic", tmp_path)


def test_a_sound_project_passes_and_nothing_is_stored(project):
    before = files_in(project.path)
    rows = sum(len(path.read_text().splitlines()) - 1 for path in (project.path / "inbox").iterdir())
    status, _, messages = cli("check", "--project", project.path)
    assert status == 0
    assert messages == f"Read 2 definitions and {rows:,} rows in 4 new files: 0 errors, 0 warnings.\n"
    assert files_in(project.path) == before


def test_every_problem_is_reported_at_once(project):
    inbox, indices = project.path / "inbox", project.path / "indices"
    edit(indices / "corp.yaml", "min_amount", "min_ammount")
    (indices / "third.yaml").write_text("id: C\nfamily: bond\nbase_date: 2023-12-29\nchildren: [{by: sektor}]\n")
    (inbox / "amounts.csv").write_text("security_id,date,amount\nB001,2020-02-30,1\nB002,2020-01-28,-5\n")
    edit(inbox / "ratings.csv", "agency", "agnecy")
    (inbox / "Prices March.csv").write_text("")
    (inbox / "~$prices.xlsx").write_text("")
    (project.path / "indexloom.yaml").write_text(
        "feeds:\n  - {feed: fx, columns: {spott: Mid}}\n  - {feed: rates, files: sofr*.csv}\n"
    )
    expected = [
        ("warning", "inbox/Prices March.csv", 0, "move it into the folder prices/"),
        ("warning", "indexloom.yaml", 3, "no file in the inbox matches 'sofr*.csv'"),
        ("error", "inbox/amounts.csv", 2, "date '2020-02-30' is not a date"),
        ("error", "inbox/amounts.csv", 3, "-5"),
        ("error", "inbox/ratings.csv", 1, "has no column 'agency' (is it 'agnecy'?)"),
        ("error", "indexloom.yaml", 2, "did you mean 'spot'?"),
        ("error", "indices/corp.yaml", 11, "did you mean 'min_amount'?"),
        ("error", "indices/third.yaml", 4, "did you mean 'sector'?"),
    ]
    status, output, messages = cli("check", "--project", project.path, "--format", "json")
    found = json.loads(output)
    assert [(each["severity"], each["file"], each["row"] or 0) for each in found] == [each[:3] for each in expected]
    assert all(words in each["message"] for each, (*_, words) in zip(found, expected, strict=True)), messages
    assert status == 2
    assert not (project.path / "store").exists()


def test_a_price_dated_centuries_ahead_is_refused(project):
    (project.path / "inbox" / "prices.csv").write_text("security_id,date,price\nB001,4024-02-12,101\n")
    expected = ["error", "inbox/prices.csv", 2, "date is 4024-02-12; it should be by 2195-12-31"]
    assert project.check().to_numpy().tolist() == [expected]


def test_a_slip_in_the_settings_hides_no_other_problem(project):
    (project.path / "indexloom.yaml").write_text("feeds:\n  - {feed: prices, date_ordre: dmy}\nsimulatd: true\n")
    (project.path / "inbox" / "amounts.csv").write_text("security_id,date,amount\nB001,2020-02-30,1\n")
    amounts, order, simulated = project.check()["message"]
    assert "'2020-02-30' is not a date" in amounts
    assert "did you mean 'date_order'?" in order
    assert "did you mean 'simulated'?" in simulated


def validator(*flags):
    schema = json.loads(cli("schema", *flags)[1])
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def as_an_editor_reads(path):
    return json.loads(json.dumps(yaml.safe_load(path.read_text(encoding="utf-8")), default=str))


def test_the_schemas_accept_every_case_and_example():
    definitions, settings = validator(), validator("--settings")
    paths = [*CASES.glob("*/indices/*.yaml"), *ROOT.glob("examples/*/indices/*.yaml")]
    assert len(paths) > 30
    for path in paths:
        assert [error.message for error in definitions.iter_errors(as_an_editor_reads(path))] == [], path
    for path in ROOT.glob("examples/*/indexloom.yaml"):
        assert [error.message for error in settings.iter_errors(as_an_editor_reads(path))] == [], path


@pytest.mark.parametrize(
    "wrong",
    [
        {"family": "bonds"},
        {"eligibility": {"min_ammount": 1}},
        {"weighting": {"scheme": "price"}},
        {"family": "equity", "hedged": True},
        {"family": "derived", "type": "leveraged", "underlying": "X", "fee": "1%"},
    ],
    ids=str,
)
def test_the_schema_refuses_what_the_family_lacks(wrong):
    sound, schema = {"id": "A", "family": "bond", "base_date": "2024-01-31"}, Project.schema()
    assert jsonschema.Draft7Validator(schema).is_valid(sound)
    assert not jsonschema.Draft7Validator(schema).is_valid(sound | wrong)
