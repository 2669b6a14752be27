"""Index levels as exported from the performance graph on S&P Dow Jones Indices' website."""

from pathlib import Path

import pandas as pd

from indexloom.importers.sheet import Layout, Sheet, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.errors import InputError
from indexstore.feeds.shared import LEVELS

LAYOUT = Layout("an export of levels from S&P Dow Jones Indices", required={"date": ("effective date",)}, others=True)


def read(path: Path, context: Context) -> Tables:
    sheet = _without_notes(read_sheet(path, LAYOUT))
    days, frames = sheet.dates("date", "mdy"), []
    for column, index_id in _indices(sheet, context).items():
        levels = sheet.numbers(column, required=False, minimum=0)
        frames.append(pd.DataFrame({"index_id": index_id, "date": days, "level": levels}).dropna())
        if frames[-1].empty:
            context.warn(f"{path.name}: {column} has no levels")
    return {ImportTable.of(LEVELS, "spdji"): pd.concat(frames)}


def _without_notes(sheet: Sheet) -> Sheet:
    """The disclaimer below the table is text with no level beside it."""
    has_level = pd.Series(False, index=sheet.cells.index)
    for column in sheet.others:
        has_level |= sheet.text(column) != ""
    if not has_level.any():
        raise InputError("has no levels")
    return sheet.where(has_level)


def _indices(sheet: Sheet, context: Context) -> dict[str, str]:
    """Each column of levels, and its id: by default the heading, as S&P wrote it."""
    if "id" not in context.options:
        return {column: column for column in sheet.others}
    ids = [name.strip() for name in context.options["id"].split(",")]
    if len(set(ids) - {""}) != len(ids) or len(ids) != len(sheet.others):
        raise InputError(f"--id needs a different name for each of the file's indices: {'; '.join(sheet.others)}")
    return dict(zip(sheet.others, ids, strict=True))


SOURCE = Source(
    "Index levels from S&P Dow Jones Indices' PerformanceGraphExport.xls",
    read,
    (Option("id", "Names for the file's indices, in order and with commas between them, in place of the headings"),),
)
