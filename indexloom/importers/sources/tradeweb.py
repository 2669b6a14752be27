"""Tradeweb FTSE closing prices, which succeeded the DMO's reference prices for gilts in July 2017."""

from pathlib import Path
from typing import cast

import pandas as pd

from indexloom.importers import gilts
from indexloom.importers.gilt_names import ISIN
from indexloom.importers.sheet import Layout, Sheet, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.errors import InputError
from indexstore.feeds.shared import PRICES
from indexstore.reading.dates import Order

LAYOUT = Layout(
    "Tradeweb's closing prices",
    required={
        "name": ("gilt name",),
        "close_of_business_date": (),
        "isin": (),
        "type": (),
        "coupon": (),
        "maturity": (),
        "clean_price": (),
    },
    optional={"dirty_price": (), "accrued_interest": ()},
)
KINDS = {"conventional": "conventional", "index-linked": "index_linked", "strips": "strip", "bills": "bill"}
EIGHT_MONTH_TICKER = "UKTI "  # index-linked gilts with a three-month lag are UKGI


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT).identified("isin", ISIN, "an ISIN")
    order = cast(Order, context.options.get("date_order") or _date_order(sheet))
    british = sheet.text("isin").str.startswith("GB")
    tables = gilts.priced(_gilts(sheet.where(british), order), gilts.TRADEWEB_PRICED, "tradeweb", context)
    others = sheet.where(~british)
    if context.options["securities"] == "all":
        prices = ImportTable.of(PRICES, "tradeweb")
        tables[prices] = pd.concat(
            [tables[prices], _quotes(others, order).query("price > 0").assign(source="tradeweb")]
        )
    elif not british.all():
        context.warn(
            f"{path.name}: {(~british).sum():,} rows are not gilts and are left out; if your own bonds feed has their"
            " terms, --securities all imports their prices"
        )
    return tables


def _date_order(sheet: Sheet) -> str:
    """The site writes dates in the browser's locale. A name such as `UKT 2.75 09/24` gives its maturity's month."""
    named = pd.to_numeric(sheet.text("name").str.extract(r"(\d\d)/\d\d$")[0])
    fitting = {"dmy", "mdy"}
    for column in ("maturity", "close_of_business_date"):
        parts = sheet.text(column).str.extract(r"^(\d\d?)[/.-](\d\d?)[/.-]").apply(pd.to_numeric)
        for order, month, day in (("dmy", parts[1], parts[0]), ("mdy", parts[0], parts[1])):
            mistaken = column == "maturity" and (day == named).sum() > (month == named).sum()
            if mistaken or (month > 12).sum() > (day > 12).sum():
                fitting.discard(order)
    if len(fitting) == 1 or parts[0].isna().all():
        return min(fitting, default="dmy")
    raise InputError("does not show whether its dates have the day or the month first: give --date-order dmy or mdy")


def _quotes(sheet: Sheet, order: Order) -> pd.DataFrame:
    days, prices = sheet.dates("close_of_business_date", order), sheet.numbers("clean_price", minimum=0, required=False)
    return pd.DataFrame({"security_id": sheet.text("isin"), "date": days, "price": prices})


def _gilts(sheet: Sheet, order: Order) -> pd.DataFrame:
    kind, names = sheet.choice("type", KINDS), sheet.text("name").str.replace(r"\s+", " ", regex=True)
    coupon = sheet.numbers("coupon", minimum=0, required=False, percent=True).mask(kind.isin(["strip", "bill"]), 0.0)
    sheet.refuse(coupon.isna(), "coupon", "is not a gilt's coupon")
    return _quotes(sheet, order).assign(
        name=names,
        security_type=kind,
        coupon=coupon,
        cpi_lag_months=names.str.startswith(EIGHT_MONTH_TICKER).map({True: 8, False: 3}).where(kind == "index_linked"),
        maturity_date=sheet.dates("maturity", order),
        dirty=sheet.numbers("dirty_price", required=False),
        accrued=sheet.numbers("accrued_interest", required=False),
    )


SOURCE = Source(
    "Gilt, strip and Treasury bill closing prices from Tradeweb",
    read,
    (
        Option("date_order", "Day or month first, for a file that does not show it", ("dmy", "mdy")),
        Option("securities", "`all` adds the prices, but not the terms, of other issuers", ("gilts", "all"), "gilts"),
    ),
    gilts.derive,
)
