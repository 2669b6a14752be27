"""The UK Retail Prices Index (series CHAW), from the Office for National Statistics."""

from pathlib import Path

import pandas as pd

from indexloom.importers.gilts import RPI
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, ImportTable, Source, Tables
from indexstore.errors import InputError

LAYOUT = Layout("an ONS time series", required={"cdid": ()}, others=True)
SERIES = "CHAW"  # all items, January 1987 = 100


def read(path: Path, context: Context) -> Tables:
    """Return the tables that one file fills. Under some rows of notes, one column holds years, quarters and months."""
    sheet = read_sheet(path, LAYOUT)
    if SERIES not in sheet.others:
        raise InputError(
            f"has the series {', '.join(sheet.others[:5])}, not {SERIES}, the RPI to which gilts are linked"
        )
    sheet = sheet.where(sheet.text("cdid").str.match(r"\d{4} ") & ~sheet.text("cdid").str.fullmatch(r"\d{4} [Qq]\d"))
    months = pd.to_datetime(sheet.text("cdid"), format="%Y %b", errors="coerce")
    sheet.refuse(months.isna(), "cdid", "is not a month such as 2023 OCT")
    rows = pd.DataFrame({"cpi_id": RPI, "date": months, "level": sheet.numbers(SERIES, above=0, required=False)})
    if rows["level"].isna().all():
        raise InputError("has no monthly figures; download the full series")
    return {ImportTable("ons", ("cpi_id", "date"), feed="cpi"): rows.dropna()}


SOURCE = Source("The UK Retail Prices Index from the Office for National Statistics", read)
