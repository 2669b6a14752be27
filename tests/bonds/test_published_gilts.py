"""The DMO's and Tradeweb's figures for gilts, on imported terms. docs/accuracy-bonds.md reports these counts."""

import numpy as np
import pandas as pd
import pytest

from calculators.arrays import as_days
from calculators.calendar import Calendar
from indexloom.api.bonds import bond_analytics
from indexloom.importers import import_files
from indexstore.feeds.calendars import library_holidays
from tests.support import DATA, needs_data

pytestmark = [needs_data, pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*prices have no yield")]

LISTS, TRADEWEB = DATA / "bonds/uk-gilts-in-issue", DATA / "bonds/uk-gilts-tradeweb"
LONDON = Calendar(library_holidays("uk"))
HEADINGS = {
    **dict.fromkeys(("ISIN Code", "ISIN"), "security_id"),
    **dict.fromkeys(("Yield (%)", "Yield"), "their_yield"),
    **dict.fromkeys(("Modified Duration", "Mod Duration"), "their_duration"),
    "Close of Business Date": "date",
    "Clean Price": "price",
    "Dirty Price": "their_dirty",
    "Accrued Interest": "their_accrued",
}
DOUBLE_DATED = r"\d{4}-\d{4}"


@pytest.fixture(scope="module")
def dmo_file():
    files = sorted((DATA / "bonds/uk-gilts-dmo-daily-2009-2017").glob("*.csv.gz"))
    return pd.concat(map(pd.read_csv, files), ignore_index=True)


@pytest.fixture(scope="module")
def feeds(dmo_file, tmp_path_factory):
    """The `bonds` and `cpi` feeds. Strips, which are most of the rows, need no importing."""
    project = tmp_path_factory.mktemp("gilts")
    (project / "indices").mkdir()
    dmo_file[~dmo_file["Gilt Name"].str.contains("Strip")].to_csv(project / "dmo.csv", index=False)
    import_files(project, "dmo-gilts-in-issue", [LISTS / "dmo_issued.csv", LISTS / "dmo-D1A-20231201.xml"])
    import_files(project, "dmo-issuance", [LISTS / "Gilt_Issuance_History_2022-10-12.csv"])
    import_files(project, "ons-rpi", [LISTS / "rpi-series-20231115.csv"])
    import_files(project, "dmo-prices", [project / "dmo.csv"])
    import_files(project, "tradeweb", [TRADEWEB])
    return [pd.concat(map(pd.read_csv, (project / "inbox" / name).glob("*.csv"))) for name in ("bonds", "cpi")]


def compared(rows, bonds, cpi, duration_to):
    """Our figures beside theirs. A trade settles on the next business day, or on the issue date if that is later."""
    rows = rows.assign(date=pd.to_datetime(rows["date"]))[list(dict.fromkeys(HEADINGS.values()))]
    terms = bonds[["security_id", "name", "security_type", "coupon", "cpi_lag_months", "issue_date", "maturity_date"]]
    rows = rows.merge(terms[terms["security_type"].isin(["conventional", "index_linked"])])
    issued, matures = as_days(rows["issue_date"]), as_days(rows["maturity_date"])
    settled = np.maximum(LONDON.shift(as_days(rows["date"]), 1), issued)
    rows = rows.assign(settlement_date=settled, age=as_days(rows["date"]) - issued, left=matures - settled)
    ours = bond_analytics(bonds, rows, cpi=cpi).drop(columns=["security_id", "date"])
    lag, year = rows["cpi_lag_months"], pd.Timedelta(days=365)
    groups = {"3 months": lag == 3, "8 months": lag == 8, "first year": rows["age"] <= year}
    groups |= {"last year": rows["left"] <= year}
    return rows.join(ours).assign(
        group=np.select(list(groups.values()), list(groups), "between"),
        accrued_ok=(ours["accrued"] * ours["index_ratio"] - rows["their_accrued"]).abs() < 1e-6,
        dirty_ok=((rows["price"] + ours["accrued"]) * ours["index_ratio"] - rows["their_dirty"]).abs() < 1e-6,
        yield_ok=(ours["yield_to_maturity"] - rows["their_yield"]).abs() < 2e-6,
        duration_ok=(ours["modified_duration"] - rows["their_duration"]).abs() < duration_to,
    )


def tally(rows):
    """Rows, and how many match in accrued, dirty price and yield."""
    return len(rows), *(int(rows[f"{name}_ok"].sum()) for name in ("accrued", "dirty", "yield"))


def days_of(rows):
    return rows["date"].dt.strftime("%F").value_counts().to_dict()


def compounded(rows, column):
    """A yield compounded twice a year throughout, where ours is simple in the last period."""
    years = rows["macaulay_duration"]
    last = as_days(rows["settlement_date"]) >= last_coupon_date(rows)
    return (200 * ((1 + rows[column] / 100 * years) ** (0.5 / years) - 1)).where(last, rows[column])


def last_coupon_date(rows):
    """The last before maturity."""
    return as_days(pd.to_datetime(rows["maturity_date"]) - pd.DateOffset(months=6))


def is_theirs(yields, rows):
    return (yields - rows["their_yield"]).abs() < 2e-6


def after_the_last_record_date(rows):
    """The DMO then shows a price of 100 and zero for everything else."""
    return (rows["their_yield"] == 0) & (rows["their_accrued"] == 0) & (rows["left"] <= pd.Timedelta(days=14))


@pytest.fixture(scope="module")
def dmo(dmo_file, feeds):
    return compared(dmo_file.rename(columns=HEADINGS), *feeds, duration_to=0.005 + 5e-7)  # it rounds to six, then two


@pytest.fixture(scope="module")
def tradeweb(feeds):
    """The RPI file ends in 2023, so later index-linked prices are left out."""
    parts = []
    for file in sorted(TRADEWEB.glob("*.csv")):
        rows = pd.read_csv(file).rename(columns=HEADINGS)
        rows["date"] = pd.to_datetime(rows["date"], dayfirst="_2025" not in file.name)
        parts.append(rows[(rows["Type"] != "Index-linked") | (rows["date"] < "2024")])
    return compared(pd.concat(parts).dropna(subset="their_accrued"), *feeds, duration_to=2e-6)


def test_all_seasoned_gilts_of_2010_to_2016(dmo):
    rows = dmo[(dmo["group"] == "between") & dmo["date"].between("2010", "2016-12-31")]
    rows = rows[~rows["name"].str.contains(DOUBLE_DATED)]
    assert tally(rows) == (58_937,) * 4
    assert rows["duration_ok"].all()


def test_seasoned_gilts_of_every_year_with_the_double_dated(dmo):
    rows = dmo[dmo["group"] == "between"]
    assert tally(rows) == (70_536, 70_536, 70_536, 70_534)
    assert days_of(rows[~rows["yield_ok"]]) == {"2010-08-19": 2}
    assert days_of(rows[~rows["duration_ok"]]) == {"2009-03-24": 22}


def test_first_year_differs_only_for_a_when_issued_line(dmo):
    rows = dmo[dmo["group"] == "first year"]
    assert tally(rows) == (8691, 8684, 8684, 8684)
    wrong = rows[~(rows["accrued_ok"] & rows["yield_ok"])]
    assert wrong[["security_id", "their_accrued"]].to_numpy().tolist() == [["GB00B57WFT75", 1.771409]] * 7


def test_last_year_differs_by_the_dmos_compounding(dmo):
    rows = dmo[dmo["group"] == "last year"]
    assert tally(rows) == (5940, 5802, 5802, 3071)
    live = rows[~after_the_last_record_date(rows)]
    assert len(rows) - len(live) == 154
    assert is_theirs(compounded(live, "yield_to_maturity"), live).all()
    assert live["name"][~live["accrued_ok"]].tolist() == ["8% Treasury Stock 2009"] * 6


def test_index_linked_with_a_three_month_lag(dmo):
    rows = dmo[dmo["group"] == "3 months"]
    assert tally(rows) == (33_457, 33_456, 33_435, 33_403)
    assert days_of(rows[~rows["dirty_ok"]]) == {"2009-03-24": 2, "2010-08-19": 10, "2010-09-14": 9, "2013-11-28": 1}
    assert days_of(rows[~is_theirs(compounded(rows, "yield_to_maturity"), rows)]) == {"2010-08-19": 10}


def test_index_linked_with_an_eight_month_lag(dmo, feeds):
    rows = dmo[dmo["group"] == "8 months"]
    assert tally(rows) == (12_098, 12_074, 12_074, 10_662)
    live = rows[~after_the_last_record_date(rows)]
    assert len(rows) - len(live) == 28
    assert live["dirty_ok"].all()

    # The RPI file does not say on which day of the month each figure came out.
    bonds, cpi = feeds
    wrong = live[~live["yield_ok"]]
    timing = pd.Series(False, wrong.index)
    for day in (8, 28):
        released = cpi.assign(known_date=pd.to_datetime(cpi["date"]) + pd.DateOffset(months=1, days=day - 1))
        timing |= is_theirs(bond_analytics(bonds, wrong, cpi=released)["yield_to_maturity"], wrong)
    assert timing.sum() == 932

    # Once the last RPI that counts is out, every payment is fixed and the DMO gives the money yield.
    rest = wrong[~timing]
    money = is_theirs(compounded(rest, "nominal_yield"), rest)
    assert money.sum() == 471
    assert days_of(rest[~money]) == {"2010-08-19": 5}


def test_tradeweb(tradeweb):
    assert {group: tally(rows) for group, rows in tradeweb.groupby("group")} == {
        "first year": (94, 94, 94, 94),
        "between": (221, 221, 221, 221),
        "last year": (267, 266, 266, 1),
        "3 months": (60, 60, 60, 58),
        "8 months": (277, 277, 277, 158),
    }
    assert tradeweb["duration_ok"][tradeweb["group"].isin(["first year", "between"])].all()
    assert tradeweb["left"][~tradeweb["accrued_ok"]].dt.days.tolist() == [-2]
    assert tradeweb["their_yield"].isna().sum() == 103


def test_tradewebs_last_year_is_a_money_market_yield(tradeweb):
    """Simple interest on ACT/365 to the days on which the cash arrives, with a coupon on the way reinvested."""
    rows = tradeweb[(tradeweb["group"] == "last year") & (tradeweb["left"].dt.days > 0) & ~tradeweb["yield_ok"]]
    settled, dirty = as_days(rows["settlement_date"]), rows["price"] + rows["accrued"]
    (first, wait), (last, term) = (
        (rows["coupon"] / 2 * (settled < LONDON.shift(due, -6)), (LONDON.following(due) - settled).astype(int) / 365)
        for due in (last_coupon_date(rows), as_days(rows["maturity_date"]))
    )
    money_market = 100 * (100 + first + last - dirty) / (dirty * term - first * (term - wait))
    assert is_theirs(money_market, rows).tolist() == [True] * 265
