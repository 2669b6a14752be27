import numpy as np
import pytest

from indexstore.errors import InputError
from indexstore.reading.grid import read_grid
from tests.reading.files import JAN_2, xlsx


def test_an_importer_finds_its_table_and_parses_its_columns(tmp_path):
    rows = [
        ["Report"],
        [],
        ["ISIN\nCode", "Day", "Price"],
        ["Shorts"],
        ["GB01", JAN_2, 1.5],
        ["GB02", "31/01/24", "N/A"],
    ]
    (tmp_path / "a").write_bytes(xlsx(Empty=[], Data=rows))
    grid = read_grid(tmp_path / "a", name="report.xlsx")
    assert (grid.row_numbers, grid.rows[3]) == ([1, 3, 4, 5, 6], ["GB01", "2024-01-02", "1.5"])
    table = grid.table(["isin code", "price"]).where("ISIN Code", r"GB\d+")
    assert table.identifiers(0) == ["GB01", "GB02"]
    np.testing.assert_equal(table.dates("Day"), np.array(["2024-01-02", "2024-01-31"], "datetime64[D]"))
    np.testing.assert_equal(table.numbers("Price", scale=1000), [1500, np.nan])
    with pytest.raises(InputError, match=r"report\.xlsx, row 5: ISIN Code 'GB01' is not a number"):
        table.numbers("ISIN Code")
    with pytest.raises(InputError, match="has no row with the headings 'Yield'"):
        grid.table(["Yield"])
