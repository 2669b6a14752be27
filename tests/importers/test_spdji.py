"""S&P Dow Jones Indices' exports of levels."""

from datetime import date

import pytest
import xlwt

from indexloom.importers import import_files
from indexstore.errors import InputError
from tests.importers.helpers import feed, write
from tests.support import DATA, needs_data

ROWS = [
    ["As of:", "Jan 3, 2024"],
    [],
    ["Effective date ", "Simulated 50 (TR)", "Simulated 50"],
    [date(2024, 1, 2), None, 100.0],
    [date(2024, 1, 3), 203.5, 101.25],
    [],
    ["DISCLAIMER\n\nThese levels are simulated."],
]


@pytest.fixture
def export(tmp_path):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Performance Graph"), xlwt.easyxf(num_format_str="mm/dd/yyyy")
    for row, cells in enumerate(ROWS, 3):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *([dated] if isinstance(cell, date) else []))
    book.save(tmp_path / "PerformanceGraphExport.xls")
    return tmp_path / "PerformanceGraphExport.xls"


def test_each_column_is_an_index_named_by_its_heading(project, export):
    import_files(project, "spdji", [export])
    assert feed(project, "levels").to_numpy().tolist() == [
        ["Simulated 50", "2024-01-02", 100],
        ["Simulated 50", "2024-01-03", 101.25],
        ["Simulated 50 (TR)", "2024-01-03", 203.5],
    ]


def test_ids_replace_the_headings(project, export):
    with pytest.raises(InputError, match=r"each of the file's indices: Simulated 50 \(TR\); Simulated 50"):
        import_files(project, "spdji", [export], id="TR")
    import_files(project, "spdji", [export], id="TR, PR")
    assert feed(project, "levels")["index_id"].tolist() == ["PR", "PR", "TR"]


def test_a_bad_level_names_its_row(project, tmp_path):
    with pytest.raises(InputError, match=r"row 3: A .*'1o1'"):
        import_files(project, "spdji", [write(tmp_path / "a.csv", "Effective date,A\n1/2/2024,100\n1/3/2024,1o1\n")])


@needs_data
def test_the_publishers_own_files(project):
    import_files(project, "spdji", [DATA / "markets" / "spdji-exports"])
    levels = feed(project, "levels").set_index(["index_id", "date"])["level"]
    assert levels.groupby("index_id").size().tolist() == [2528] * 5
    assert levels["S&P 500", "2025-05-16"] == 5958.38
    assert levels["S&P 500 Information Technology (Sector) (Net TR)", "2008-10-31"] == 58.58
