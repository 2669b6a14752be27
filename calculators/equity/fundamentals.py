"""Index and constituent ratios: Index Mathematics, "End-of-Month Global Fundamental Data"."""

import numpy as np
import pandas as pd

from calculators.arrays import Day, FloatArray, as_days, ratio
from calculators.asof import InForce
from calculators.children import membership
from calculators.equity.capping import group_codes
from calculators.equity.market import Market, rates_into

MILLION = 1e6
PRICE_RATIOS = {  # each is market cap over a float-adjusted data value
    "pe_fy0": "earnings_fy0",
    "pe_fy1": "earnings_fy1",
    "pe_fy2": "earnings_fy2",
    "pe_trailing": "earnings_ltm",
    "price_to_book": "book_value",
    "price_to_cash_flow": "cash_flow",
    "price_to_sales": "sales",
}
YIELDS = {"dividend_yield": "dividend", "indicated_yield": "indicated_dividend"}
CONSTITUENT_RATIOS = ("pe_trailing", "price_to_book", "price_to_cash_flow", "price_to_sales", "indicated_yield")


def per_share(fundamentals: pd.DataFrame, market: Market, cut_off: Day, currency: str) -> pd.DataFrame:
    """Return each stock's data per share, in `currency`, on the market's last day, from the rows known by `cut_off`.

    Per share data = company figure x multi-class factor x 1,000,000 / the class's shares. The factor is the class's
    part of the company's shares. A class with no row of its own has the company figures of another.
    """
    stocks, shares = market.stocks, market.shares[-1]
    rows = InForce(fundamentals, "security_id", market.ids, np.array([cut_off]))
    company = group_codes(stocks, "company")
    receipt = stocks["adr_ratio"].astype(float).fillna(1.0).to_numpy() if "adr_ratio" in stocks else 1.0
    ordinary = np.where(market.listed[-1], np.nan_to_num(shares), 0.0) * receipt
    multi_class = ratio(ordinary, np.bincount(company, weights=ordinary)[company], 1.0)
    reported = pd.Series(rows.texts("currency")[0] if "currency" in fundamentals else None, stocks.index, dtype="str")
    fx = rates_into(market.inputs.fx, market.days[-1:], reported.fillna(stocks["currency"]).tolist(), currency)[0]

    def given(name: str) -> FloatArray:
        return rows.numbers(name)[0]

    # Earnings and dividends are stated per receipt, so the share counts that they multiply become receipts.
    totals = pd.DataFrame(
        {
            "earnings_fy0": given("eps_fy0") * given("basic_shares_fy0") / receipt,
            "earnings_fy1": given("eps_fy1") * given("shares_outstanding") / receipt,
            "earnings_fy2": given("eps_fy2") * given("shares_outstanding") / receipt,
            "earnings_ltm": given("eps_ltm") * given("basic_shares_ltm") / receipt,
            "book_value": given("common_equity"),
            "cash_flow": given("operating_cash_flow"),
            "sales": given("revenue"),
        }
    ).mul(fx, axis=0)
    totals = totals.fillna(totals.groupby(company).transform("first"))
    result = totals.mul(ratio(multi_class * MILLION, shares), axis=0)
    dilution = np.where(np.isnan(given("dilution_factor")), _dilution(market, rows), given("dilution_factor"))
    dividends = {name: given(name) * dilution * fx for name in YIELDS.values()}
    return result.assign(**dividends, multi_class_factor=multi_class, dilution_factor=dilution).set_index(market.ids)


def _dilution(market: Market, rows: InForce) -> FloatArray:
    """What the splits and rights since a row's date have done to an amount per share."""
    result, dates = np.ones(len(market.ids)), rows.dates()[0]
    for action in market.actions:
        n = market.column[action.security_id]
        if dates[n] < action.date and action.usable <= market.days[-1]:
            result[n] /= action.unit_factor
    return result


def constituent_ratios(holdings: pd.DataFrame, data: pd.DataFrame) -> pd.DataFrame:
    """The five ratios of one day's holdings, with the data per share. Yields are in percent."""
    data = data.loc[holdings["security_id"]].reset_index()
    price = (holdings["price"] * holdings["fx"]).to_numpy()
    ratios = {name: ratio(price, data[item]) for name, item in PRICE_RATIOS.items()}
    ratios["indicated_yield"] = 100 * ratio(data["indicated_dividend"], price)
    return data.assign(date=as_days(holdings["date"]), **{name: ratios[name] for name in CONSTITUENT_RATIOS})


def index_ratios(parent: str, holdings: pd.DataFrame, data: pd.DataFrame) -> pd.DataFrame:
    """Return the ten ratios of an index and its children.

    A stock with no value is left out of all but the two yields.
    """
    members = membership(parent, holdings["children"].tolist())
    # SO x IWF x AWF x Style is the index shares.
    values = data.loc[holdings["security_id"]].mul(holdings["index_shares"].to_numpy(), axis=0)
    cap = holdings["market_value"].to_numpy()

    def quotient(top: FloatArray, bottom: FloatArray) -> FloatArray:
        has = np.isfinite(top) & np.isfinite(bottom)
        return ratio(*members.total(np.where(has, [top, bottom], 0.0)))

    ratios = {name: quotient(cap, values[item].to_numpy()) for name, item in PRICE_RATIOS.items()}
    ratios["return_on_equity"] = 100 * quotient(values["earnings_fy0"].to_numpy(), values["book_value"].to_numpy())
    for name, item in YIELDS.items():
        reported = 1.0 if values[item].notna().any() else np.nan
        ratios[name] = 100 * quotient(np.nan_to_num(values[item].to_numpy()), cap) * reported
    return pd.DataFrame({"index_id": members.ids, "date": as_days(holdings["date"])[0], **ratios})
