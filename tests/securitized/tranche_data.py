"""Small hand-made inputs for the calculators."""

import numpy as np
import pandas as pd

from calculators.arrays import as_day, as_days
from calculators.securitized.holdings import open_holdings, value_holdings, with_capping


def terms(*ids, **columns):
    """Tranches of 100 original face, so that a value in currency is also a value per 100."""
    defaults = {"coupon": 6.0, "day_count": "30/360", "closing_date": "2020-01-10", "original_amount": 100.0}
    rows = pd.DataFrame({"security_id": list(ids or "A"), "entrant": False} | defaults | columns)
    return rows.astype({"closing_date": "datetime64[s]"})


def dated(rows, columns):
    frame = pd.DataFrame([{"security_id": "A"} | row for row in rows])
    frame = frame.reindex(columns=list(dict.fromkeys(["security_id", "date", "known_date", *columns, *frame])))
    return frame.astype({name: "datetime64[s]" for name in frame if name.endswith("date")})


def prices(*rows):
    return dated(rows or [{"date": "2023-01-02", "price": 100.0}], ["price"])


def report(date, interest=0.5, principal=0.0, factor=1.0, **more):
    return {"date": date, "interest": interest, "principal": principal, "factor": factor} | more


def remittances(*rows):
    return dated(rows, ["interest", "principal", "factor", "coupon"])


def opened(tranches, quotes, reports, day="2023-12-31"):
    return with_capping(open_holdings(tranches, quotes, reports, as_day(day)), np.ones(len(tranches)))


def valued(days, reports, quotes=None, tranches=None, base="2023-12-31"):
    """The valuations on some days of holdings opened on `base`."""
    quotes, tranches = prices() if quotes is None else quotes, terms() if tranches is None else tranches
    return value_holdings(opened(tranches, quotes, reports, base), quotes, reports, as_days(days))
