"""The cases with awkward names for everything give the same levels, and the names come out as they went in."""

import csv
import io
import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
import yaml

from indexloom import Project
from indexstore.publishing.csv_text import csv_text
from indexstore.publishing.files import safe_name
from tests.support import CASES, cli

AWKWARD = "=1+1 '); -- \"{{ 7 * 7 }}{% if %} <blink>&amp; ../..\\ $1 %s [/x] é"
LAST_DAY = "2024-01-03"
DEFINITIONS = {"bond-basic": "corp.yaml", "cmbs": "cmbs.yaml", "equity": "capped.yaml"}
ROOTS = ("CORP", "CMBS", "CAPPED")
RENAMED = ("security_id", "deal_id", "issuer", "sector", "company")


def awkward(name):
    return AWKWARD + name


def awkward_id(index_id):
    """`CORP/sector=Energy` with both names made awkward."""
    root, slash, rest = index_id.partition("/")
    rest = rest.replace("sector=", f"sector={AWKWARD}") if root == "CORP" else rest
    return f"=../{{{{ 7 * 7 }}}}<blink>'\"{root}{slash}{rest}"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text") / "it's {{ 7 * 7 }} [a] 100% é"
    (folder / "indices").mkdir(parents=True)
    for case, name in DEFINITIONS.items():
        for path in (CASES / case / "inbox").iterdir():
            rows = pd.read_csv(path, dtype=str, keep_default_na=False)
            for column in rows.columns.intersection(RENAMED):
                rows[column] = rows[column].map(lambda value: value and awkward(value))
            if path.stem == "bonds":
                rows['Desk\'s "{{ note }}"'], rows["select"] = AWKWARD, AWKWARD
            (folder / "inbox" / path.stem).mkdir(parents=True, exist_ok=True)
            rows.to_csv(folder / "inbox" / path.stem / f"={case}'s {{{{ file }}}}.csv", index=False)
        definition = yaml.safe_load((CASES / case / "indices" / name).read_text())
        definition |= {"id": awkward_id(definition["id"]), "name": AWKWARD}
        if case == "bond-basic":
            definition["eligibility"]["exclude"]["sector"] = [awkward("Tobacco")]
            definition["eligibility"]["include"]["select"] = [AWKWARD]
        (folder / "indices" / name).write_text(yaml.safe_dump(definition))
    Project(folder).run(to=LAST_DAY)
    return Project(folder)


@pytest.mark.parametrize(("case", "root"), [*zip(DEFINITIONS, ROOTS, strict=True)])
def test_the_levels_are_those_of_the_case(project, case, root):
    expected = pd.read_csv(CASES / case / "expected" / "levels.csv", parse_dates=["date"])
    expected = expected[expected["index_id"].str.fullmatch(f"{root}(/.*)?") & (expected["date"] <= LAST_DAY)]
    both = expected.assign(index_id=expected["index_id"].map(awkward_id)).merge(
        project.levels(), how="left", on=["index_id", "date"]
    )
    assert len(both) >= 3
    assert list(both["total_return_y"]) == pytest.approx(list(both["total_return_x"]), rel=1e-9)
    held = project.constituents(awkward_id(root), LAST_DAY)["security_id"]
    assert len(held) and held.str.startswith(AWKWARD).all()


def test_each_index_has_one_plain_folder(project):
    assert [path.name for path in project.path.parent.iterdir()] == [project.path.name]
    inside = {path.name for path in project.path.iterdir()}
    assert inside - {"report"} == {"indices", "inbox", "store", "published", ".indexloom"}
    folders = [path.name for path in (project.path / "published").iterdir() if path.is_dir()]
    assert len(folders) == 3
    assert all(re.fullmatch(r"[\w%=.]+", name, re.ASCII) for name in folders)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.markup = "", ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.text += data

    def handle_starttag(self, tag, _):
        self.markup += f"<{tag}>"


def test_factsheets_show_names_as_text(project, tmp_path):
    factsheets = project.report(awkward_id("CORP/sector=Energy"), *map(awkward_id, ROOTS), output=tmp_path)
    assert len(factsheets) == 4
    for path in map(Path, [*factsheets["file"], factsheets.attrs["overview"]]):
        page = Page(path)
        assert path.resolve().is_relative_to(tmp_path)
        assert AWKWARD in page.text
        assert "<blink>" not in page.markup


def formulas(text):
    cells = [cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row]
    return [cell for cell in cells if re.match(r"[=+@\t\r]|-(?![\d.e+-]+$)", cell)]


def test_no_published_file_holds_a_formula(project):
    texts = [path.read_text(encoding="utf-8") for path in (project.path / "published").rglob("*.csv")]
    assert sum("'=1+1" in text for text in texts) >= 3
    assert [cell for text in texts for cell in formulas(text)] == []


@pytest.mark.parametrize("command", [["levels"], ["constituents"], ["eligibility", "--rebalance", "2023-12"]])
def test_commands_print_names_as_text(project, command):
    arguments = [*command, awkward_id("CORP"), "--project", project.path]
    status, output, messages = cli(*arguments)
    assert (status, formulas(output)) == (0, []), messages
    assert "'=" in output
    assert "{{ 7 * 7 }}" in cli(*arguments, "--format", "table")[1]


@pytest.mark.parametrize("kind", ["str", "string", "object", "category"])
def test_formulas_are_disarmed_in_any_column_of_text(kind):
    names = pd.Series(["=A1", "+A1", "-A1", "@A1", "\t=A1", "a\r=A1", "a=1", None], dtype=kind)
    text = csv_text(pd.DataFrame({"=name": names, "change": -1.5}))
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    assert header == ["'=name", "change"]
    assert [name for name, _ in rows] == ["'=A1", "'+A1", "'-A1", "'@A1", "'\t=A1", "a\n=A1", "a=1", ""]
    assert {change for _, change in rows} == {"-1.5"}


def test_any_text_is_a_file_name_of_its_own():
    texts = [".", "..", "a/b", "a%2Fb", "a\\b", "C:", "CON", "nul.txt", "a.", "a ", ".posted", "é" * 60, "é" * 59 + "e"]
    names = [safe_name(text) for text in texts]
    assert len({name.lower() for name in names}) == len(texts)
    for name in names:
        assert re.fullmatch(r"[\w%][\w%.]{0,149}(?<!\.)", name, re.ASCII), name
        assert name.partition(".")[0].lower() not in ("con", "nul")
