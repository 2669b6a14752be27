"""Reference CPI and index ratios. `day` is the day whose knowledge counts; a CPI not known by then gives NaN."""

import math
from typing import Any

from calculators.bonds.dates import day_in, month_and_day, month_start
from calculators.bonds.market import in_force
from calculators.bonds.terms import LINKED, OLD_GILT_LAG
from calculators.compiled import routine

OLD_GILT_INFLATION = 0.03  # the Debt Management Office's assumption for real yields


@routine
def _five_decimals(number: float) -> float:
    """Halves go up, as the US Treasury and the DMO round; the margin absorbs binary error in an exact half."""
    return (number * 1e5 + 0.5 + 1e-7) // 1 / 1e5


@routine
def _cpi(facts: Any, link: Any, month: int, day: int, inflation: float) -> float:
    """A month's level. Beyond the latest known, that one grown at `inflation` a year."""
    row = in_force(facts, link.cpi, link.cpi_stop, month, day)
    if row < 0:
        return math.nan
    ahead = month - facts[row].date
    return facts[row].value * (1 + inflation) ** (ahead / 12) if ahead else facts[row].value


@routine
def reference_cpi(facts: Any, link: Any, lag: int, date: int, day: int) -> float:
    """Return the reference CPI, CPI(m - lag) + (d - 1) / D x (CPI(m - lag + 1) - CPI(m - lag)), on day d of month m,
    which has D days.
    """
    month, day_of_month = month_and_day(date)
    level = _cpi(facts, link, month - lag, day, math.nan)
    if lag == OLD_GILT_LAG:
        return level
    if day_of_month > 1:
        rise = _cpi(facts, link, month - lag + 1, day, math.nan) - level
        level += (day_of_month - 1) / (month_start(month + 1) - month_start(month)) * rise
    return _five_decimals(level)


@routine
def _base_cpi(bond: Any, facts: Any, link: Any, day: int) -> float:
    return reference_cpi(facts, link, bond.cpi_lag, bond.dated, day) if math.isnan(bond.base_cpi) else bond.base_cpi


@routine
def is_old_gilt(bond: Any) -> bool:
    return bond.kind == LINKED and bond.cpi_lag == OLD_GILT_LAG


@routine
def quote_ratio(bond: Any, facts: Any, link: Any, date: int, day: int) -> float:
    """Return what turns a quote into money: the index ratio where quotes are real, and otherwise 1."""
    if bond.kind != LINKED or is_old_gilt(bond):
        return 1.0
    return _five_decimals(reference_cpi(facts, link, bond.cpi_lag, date, day) / _base_cpi(bond, facts, link, day))


@routine
def as_quoted(bond: Any, facts: Any, link: Any, amount: float, date: int, day: int, inflation: float) -> float:
    """Return a real payment in the units of the bond's quotes, which for an old gilt are money.

    That is the payment times the RPI of eight months before, over the base. An RPI yet to come grows at `inflation`.
    """
    if not is_old_gilt(bond):
        return amount
    month = month_and_day(date)[0] - OLD_GILT_LAG
    money = amount * _cpi(facts, link, month, day, inflation) / _base_cpi(bond, facts, link, day)
    if math.isnan(_cpi(facts, link, month, day, math.nan)):
        return money
    if bond.coupon_decimals < 0:
        return (money * 1e6 + 0.5) // 1 / 1e6
    return (money * 10.0**bond.coupon_decimals + 1e-7) // 1 / 10.0**bond.coupon_decimals


@routine
def projected_inflation(facts: Any, link: Any, day: int) -> float:
    """Return the last year's inflation, CPI(t) / CPI(t - 1 year) - 1, as a fraction.

    Fixed Income Index Mathematics, (21).

    The two latest levels at the start of a month are those of three and two months before, whatever the bond's lag.
    """
    month, day_of_month = month_and_day(day)
    year_ago = day_in(month - 12, day_of_month)
    return reference_cpi(facts, link, 3, day, day) / reference_cpi(facts, link, 3, year_ago, day) - 1
