"""The UK Debt Management Office's Gilt Issuance History: every sale and cancellation, with the running total."""

from pathlib import Path

import pandas as pd

from indexloom.importers import gilts
from indexloom.importers.gilt_names import ISIN
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout(
    "the DMO's gilt issuance history",
    required={
        "name": ("gilt name",),
        "isin": ("isin code",),
        "issue_date": (),
        "total": ("cumulative total amount in issue",),
    },
)


def read(path: Path, context: Context) -> Tables:
    """Return the tables that one file fills.

    A further tranche, such as `8% Treasury Stock 2015 A`, has its own ISIN but counts in its parent's total.
    """
    sheet = read_sheet(path, LAYOUT).identified("isin", ISIN, "an ISIN")
    names, isins = sheet.text("name"), sheet.text("isin")
    parents = names.str.extract(r"^(.*\d{4}) +[A-Z]$")[0].map(dict(zip(names, isins, strict=True)))
    totals = pd.DataFrame(
        {
            "security_id": parents.fillna(isins),
            "date": sheet.dates("issue_date", "dmy"),
            "amount": gilts.pounds(sheet.numbers("total", minimum=0)),
        }
    )
    return {gilts.ISSUED: totals.drop_duplicates(["security_id", "date"], keep="last")}


SOURCE = Source("Gilt amounts and issue dates from the DMO's issuance history", read, derive=gilts.derive)
