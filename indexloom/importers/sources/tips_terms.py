"""The terms of TIPS: Fiscal Data's TIPS and CPI summary table, or a list with the same facts."""

from pathlib import Path

import pandas as pd

from indexloom.importers import us_treasury
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout(
    "a list of TIPS",
    required={
        "cusip": (),
        "interest_rate": ("int rate", "coupon"),
        "maturity_date": ("maturity",),
        "dated_date": (),
        "ref_cpi_on_dated_date": ("base cpi", "reference cpi on dated date"),
    },
    optional={"original_issue_date": ()},
)
SMALLEST_COUPON = 0.125  # percent, by the auction rules; so a file whose coupons are all lower has fractions


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT).identified("cusip", us_treasury.CUSIP, "a CUSIP")
    coupons = sheet.numbers("interest_rate", minimum=0, required=False, percent=True)  # none until the first auction
    terms = {
        "security_id": sheet.text("cusip"),
        "security_type": "tips",
        "coupon": (coupons * 100).round(10) if coupons.max() < SMALLEST_COUPON else coupons,
        "maturity_date": sheet.dates("maturity_date", "mdy"),
        "dated_date": sheet.dates("dated_date", "mdy"),
        "original_issue_date": sheet.dates("original_issue_date", "mdy", required=False),
        "base_cpi": sheet.numbers("ref_cpi_on_dated_date", above=0),
    }
    return {us_treasury.TIPS: pd.DataFrame(terms)}


SOURCE = Source("Coupons, dated dates and base CPI of US TIPS", read, derive=us_treasury.derive)
