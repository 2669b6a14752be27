"""Past a limit, a file is refused by a process that has little memory and little time."""

import gzip
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from calculators.children import children_of
from calculators.errors import CalculationError
from indexstore.definitions.files import read_definition
from indexstore.errors import InputError
from indexstore.reading import limits
from tests.reading.files import zipped
from tests.reading.fuzz_targets import PARTS, packed_workbook
from tests.support import ROOT

MOST_MEGABYTES, MOST_SECONDS = 700, 30  # for all the files together
READ_ALL = f"""
import json, pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_CPU, ({MOST_SECONDS}, {MOST_SECONDS}))
resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30, 4 * 2**30))
from indexstore.errors import InputError
from indexstore.feeds.shared import PRICES
from indexstore.reading.feed import read_feed
from indexstore.reading.yaml_file import read_yaml
answers = {{}}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        read_yaml(path) if path.suffix == ".yaml" else list(read_feed(path, PRICES))
    except InputError as error:
        answers[path.name] = str(error)
status = pathlib.Path("/proc/self/status").read_text()
print(json.dumps(answers | {{"megabytes": int(status.split("VmHWM:")[1].split()[0]) / 1024}}))
"""
HEADER = b"security_id,date,price\n"
SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="measures memory through /proc")


def sheet(rows):
    return f"<worksheet><sheetData>{rows}</sheetData></worksheet>"


def stray_cell(place, row):
    return packed_workbook(
        {SHEET: sheet(f'<row r="1"><c r="A1"><v>1</v></c></row><row r="{row}"><c r="{place}{row}"><v>1</v></c></row>')}
    )


def repeated_string():
    rows = "".join(f'<row r="{row}"><c r="A{row}" t="s"><v>0</v></c></row>' for row in range(1, 50_000))
    return packed_workbook({SHEET: sheet(rows), STRINGS: f"<sst><si><t>{'x' * 90_000}</t></si></sst>"})


def repeated_parquet():
    rows = 100_000
    text = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["x" * 90_000])
    pq.write_table(
        pa.table({"security_id": text, "date": [45322] * rows, "price": [1.0] * rows}), saved := io.BytesIO()
    )
    return saved.getvalue()


def laughs():
    return "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 20))


FILES = {
    "bomb.gz": (lambda: gzip.compress(b"\n" * limits.MIB) * 20_000, "200 times its size"),
    "bomb.zip": (lambda: zipped({"a.csv": b"\n" * 70 * limits.MIB}), "200 times its size"),
    "bomb.xlsx": (lambda: zipped(PARTS | {SHEET: b" " * 70 * limits.MIB}), "200 times its size"),
    "nested.gz": (lambda: gzip.compress(gzip.compress(gzip.compress(HEADER))), "archive inside archives"),
    "members.zip": (lambda: zipped(dict.fromkeys(map(str, range(10_001)), "")), "limit of 10,000 files"),
    "line.csv": (lambda: HEADER + b"x" * 20 * limits.MIB, "row 2: has a line longer than the limit of 4 MiB"),
    "cell.csv": (lambda: HEADER + b"x" * 100_001 + b",2024-01-02,1\n", "row 2: has a cell longer than the limit"),
    "quote.csv": (lambda: HEADER + b'"' + b"A,2024-01-02,1\n" * 500_000, "row 2: has a cell longer than the limit"),
    "columns.csv": (lambda: b"date" + b",x" * 20_000 + b"\n", "limit of 20,000 columns"),
    "corner.xlsx": (lambda: stray_cell("XFD", 1048576), "row 1,048,576 and column 16,384, past the limit"),
    "sparse.xlsx": (lambda: stray_cell("T", 1048576), "limit of 5,000,000 cells"),
    "strings.xlsx": (repeated_string, "unpacks to more than the limit"),
    "entities.xlsx": (lambda: packed_workbook({"xl/styles.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}), "entities"),
    "strings.parquet": (repeated_parquet, "limit of 1 GiB of text"),
    "large.yaml": (lambda: b"#" * (2 * limits.MIB + 1), "larger than the limit of 2 MiB"),
    "deep.yaml": (lambda: b"[" * limits.MIB, "nested deeper than the limit of 32"),
    "laughs.yaml": (lambda: laughs().encode(), "limit of 200,000 values"),
    "huge.csv": (bytes, "larger than the limit of 32 GiB"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in FILES.items():
        (folder / name).write_bytes(content())
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)  # a hole, which takes no space
    done = subprocess.run([sys.executable, "-c", READ_ALL, folder], cwd=ROOT, capture_output=True, text=True)
    (folder / "huge.csv").unlink()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused(answers, name):
    assert FILES[name][1] in answers[name]


def test_refusing_takes_little_memory(answers):
    assert answers["megabytes"] < MOST_MEGABYTES


@pytest.mark.parametrize("family", ["bond", "cmbs", "rmbs", "equity"])
@pytest.mark.parametrize(
    ("children", "cause"),
    [([{"by": "sector"}] * 1001, "limit of 1,000 entries"), ([{"by": "x", "buckets": [*range(1001)]}], "at most 1000")],
    ids=["entries", "buckets"],
)
def test_a_definition_with_too_many_children_is_refused(tmp_path, family, children, cause):
    path = tmp_path / "a.yaml"
    path.write_text(f"id: A\nfamily: {family}\nbase_date: 2024-01-31\nchildren: {json.dumps(children)}\n")
    with pytest.raises(InputError, match=f"a.yaml, row 4: children.*{cause}"):
        read_definition(path, path.name)


def test_data_that_gives_too_many_children_is_refused():
    def split(a, b):
        return children_of("A", [{"a": a}, {"b": b}], len(a))

    each_its_own = pd.Series(np.arange(25_001).astype(str), dtype="category")
    assert len(split(each_its_own, each_its_own.mask(each_its_own.index < 2))) == 25_001  # 50,000 children
    with pytest.raises(CalculationError, match="A would have more than the limit of 50,000 children"):
        split(each_its_own, each_its_own.mask(each_its_own.index < 1))
