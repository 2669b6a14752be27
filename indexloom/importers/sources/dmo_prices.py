"""Daily gilt reference prices, which the UK Debt Management Office published until July 2017."""

from pathlib import Path

from indexloom.importers import gilts
from indexloom.importers.gilt_names import ISIN, named_terms
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout(
    "the DMO's gilt reference prices",
    required={
        "name": ("gilt name", "instrument name"),
        "isin": ("isin code",),
        "redemption_date": (),
        "close_of_business_date": (),
        "clean_price": (),
    },
    optional={"dirty_price": (), "accrued_interest": ()},
)
DECIMALS = 8  # the workbooks carry binary noise, such as 99.95504000000001


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT).identified("isin", ISIN, "an ISIN")
    rows = named_terms(sheet).assign(
        maturity_date=sheet.dates("redemption_date", "dmy"),
        date=sheet.dates("close_of_business_date", "dmy"),
        price=sheet.numbers("clean_price", minimum=0, required=False).round(DECIMALS),
        dirty=sheet.numbers("dirty_price", required=False),
        accrued=sheet.numbers("accrued_interest", required=False),
    )
    return gilts.priced(rows, gilts.DMO_PRICED, "dmo", context)


SOURCE = Source("Gilt reference prices to July 2017 from the UK Debt Management Office", read, derive=gilts.derive)
