"""Excel files, in both formats."""

import datetime as dt

import pytest

from tests.reading.files import JAN_2, JAN_31, xls, xlsx, zipped
from tests.reading.fuzz_targets import EVERY_KIND

both = pytest.mark.parametrize("book", [xlsx, xls])
PRICES = [["Security ID", "Date", "Price"], ["A", JAN_2, 99.125]]


@both
def test_the_table_is_found_under_titles_on_any_sheet(read, book):
    rows = [[], [None, "Closing prices"], [], *([None, *row] for row in PRICES), [None, 7203, "31/01/2024", "99,5"]]
    content = book(Cover=[["Welcome"]], Data=[*rows, [], ["Source: the vendor"]])
    expected = {"security_id": ["A", "7203"], "date": [JAN_2, JAN_31], "price": [99.125, 99.5], "_row": [5, 6]}
    assert read(content) == read(zipped({"prices.xlsx": content})) == expected
    assert "inbox/file.csv: sheets not read: 'Cover'" in map(str, read.notes)


@both
def test_two_sheets_that_fit_need_a_choice(read, book):
    other = [PRICES[0], ["B", JAN_2, 1]]
    content = book(January=PRICES, February=other)
    assert "'January', 'February'; name one with `sheet`" in read.refusal(content)
    assert read(content, sheet="february")["security_id"] == read(content, sheet=2)["security_id"] == ["B"]
    assert "did you mean 'February'?" in read.refusal(content, sheet="Febuary")
    assert read(book(Old=PRICES, Prices=other))["security_id"] == ["B"]


@both
def test_a_cell_reads_as_it_is_shown(read, book):
    header = ["id", "percent", "fraction", "number", "flag", "time", "Since"]
    moment = dt.datetime(2024, 1, 2, 16, 30)
    shown = [(123, "00000"), (0.07, "0.00%"), (0.583, "0%"), (0.05, "0.0%"), True, (moment, "yyyy-mm-dd hh:mm"), JAN_2]
    plain = ["00124", (7, '0.00"%"'), 0.583, 0.05, "Y", "2024-01-02 16:30", "2024-01-02"]
    table = read(book(Sheet=[header, shown, plain]), EVERY_KIND)
    assert table.pop("id") == ["00123", "00124"]
    del table["_row"]
    expected = {"percent": 7, "fraction": 0.583, "number": 0.05, "flag": True, "time": moment, "since": "2024-01-02"}
    assert table == {name: [value, value] for name, value in expected.items()}


@both
@pytest.mark.parametrize("damaged", [1.23456e83, 12.5, dt.date(2024, 3, 1)])
def test_an_identifier_stored_as_a_number_or_date_is_refused(read, book, damaged):
    message = read.refusal(book(Sheet=[*PRICES, [damaged, JAN_2, 1]]))
    assert "row 3: security_id" in message
    assert "a spreadsheet has turned into a number or a date" in message


def test_errors_and_bare_formulas_are_not_taken_for_empty_cells(read):
    assert read(xlsx(Sheet=[*PRICES, ["B", JAN_2, "#N/A"]]))["price"] == [99.125, None]
    assert "row 3: price '#DIV/0!'" in read.refusal(xlsx(Sheet=[*PRICES, ["B", JAN_2, "#DIV/0!"]]))
    assert "formula with no saved result" in read.refusal(xlsx(Sheet=[*PRICES, ["B", JAN_2, "=C2+1"]]))


@both
def test_a_workbook_that_was_cut_short(read, book):
    assert "damaged" in read.refusal(book(Sheet=PRICES)[:1500])
