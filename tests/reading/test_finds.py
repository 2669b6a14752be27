"""Inputs that once ended in a traceback."""

import pytest

from indexloom.importers import import_files
from indexstore.errors import InputError


@pytest.mark.parametrize(
    ("source", "content", "cause"),
    [
        ("dmo-gilts-in-issue", "<Data><Other/></Data>", "it has no column for isin"),
        ("treasury-auctions", '{"data": []}', "it has no column for cusip"),
        ("treasury-auctions", "[" * 100_000, "nested too deeply"),
        ("treasury-auctions", f"[{'9' * 5000}]", "thousands of digits"),
    ],
    ids=["XML with no record", "JSON with no record", "deep JSON", "a long number"],
)
def test_an_importer_refuses(tmp_path, source, content, cause):
    (tmp_path / "indices").mkdir()
    (tmp_path / "download").write_text(content)
    with pytest.raises(InputError, match=f"download.*{cause}"):
        import_files(tmp_path, source, [tmp_path / "download"])
