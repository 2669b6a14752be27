"""Why a bond's interest or indexation could not be calculated, in words for the user."""

from typing import Any

import numpy as np

from calculators.bonds import columns
from calculators.bonds.book import Book
from calculators.bonds.market import Facts
from calculators.bonds.terms import LINKED, OLD_GILT_LAG
from calculators.errors import CalculationError


def missing_data(book: Book, facts: Facts, cells: Any) -> CalculationError:
    """Return an error that names the rate or CPI that each bond among the cells lacks, at its first such cell."""
    firsts = np.unique(cells["bond"], return_index=True)[1]
    lines = [f"{book.ids[cell['bond']]}: {_cause(book, facts, cell)}" for cell in cells[firsts[:20]]]
    return CalculationError("\n".join(lines + [f"and {len(firsts) - 20:,} more bonds"] * (len(firsts) > 20)))


def _cause(book: Book, facts: Facts, cell: Any) -> str:
    bond, day = book.terms[cell["bond"]], columns.dates_of(np.int64(cell["day"]))
    if bond["kind"] != LINKED:
        if not (rate_id := book.rate_ids[cell["bond"]]):
            return "its coupon is to float, but it has no rate_id"
        return f"the rates feed has no {rate_id!r} early enough to set its coupons, as known on {day}"
    if not (cpi_id := book.cpi_ids[cell["bond"]]):
        return "an inflation-linked bond needs a cpi_id"
    link = facts.links[cell["bond"]]
    rows = facts.rows[link["cpi"] : link["cpi_stop"]]
    known = rows["date"][rows["known"] <= cell["day"]]
    for date, remedy in ((cell["settled"], ""), (bond["dated"], "; supply it, or the bond's base_cpi")):
        month = columns.dates_of(np.int64(date)).astype("datetime64[M]") - int(bond["cpi_lag"])
        for needed in month + np.arange(1 if bond["cpi_lag"] == OLD_GILT_LAG else 2):
            if needed.astype(int) not in known and (not remedy or np.isnan(bond["base_cpi"])):
                return f"the cpi feed has no {cpi_id!r} for {needed} that was known on {day}{remedy}"
    return f"the cpi feed lacks a month of {cpi_id!r} that a payment due around {day} needs"
