"""The DMO's and Tradeweb's files, simulated in each layout. Accrued interest is worked by hand."""

from datetime import date
from itertools import permutations

import openpyxl
import pytest

from indexloom.importers import import_files
from indexstore.errors import InputError
from tests.importers.helpers import feed, snapshot, write

DMO = "Gilt Name,ISIN Code,Redemption Date,Close of Business Date,Clean Price,Dirty Price,Accrued Interest\n"
TRADEWEB = "Gilt Name,Close of Business Date,ISIN,Type,Coupon,Maturity,Clean Price,Dirty Price,Accrued Interest\n"
HISTORY = """\ufeffData Date: 12-Oct-2022,GILT MARKET,GILT ISSUANCE HISTORY,,,
Gilt Name    ,ISIN Code,Issue Date,Issuance Type,Nominal Amount Issued (£ million),"Cumulative Total Amount
in Issue (£ million)"
Conventional Gilts,,,,,
4% Treasury Gilt 2030,GB0000000001, 15-Jan-2015,Outright,"2,500.000","2,500.000"
4% Treasury Gilt 2030 A,GB0000000002, 02-Feb-2015,Outright,300.001,"2,800.001"
4% Treasury Gilt 2030,GB0000000001, 03-Mar-2015,Outright,100.000,"2,900.001"
4% Treasury Gilt 2030,GB0000000001, 03-Mar-2015,Cancellation,-50.000,"2,850.001"
,,,,,
Note:  ,1.  Rump gilts are left out.,,,,
Page -1 of 1,,,,,
"""
IN_ISSUE = """

<Data><View_GILTS_IN_ISSUE CLOSE_OF_BUSINESS_DATE="2015-02-10T00:00:00" INSTRUMENT_NAME="4% Treasury Gilt 2030"
ISIN_CODE="GB0000000001" REDEMPTION_DATE="2030-03-07T00:00:00" FIRST_ISSUE_DATE="2015-01-15T00:00:00"
CURRENT_EX_DIV_DATE="2015-02-26T00:00:00" TOTAL_AMOUNT_IN_ISSUE="2800.00100000000000000000" /></Data>"""


def dmo_file(folder, day, accrued, name="4% Treasury Gilt 2030", ratio=1):
    row = f"{name},GB0000000001,2030-03-07,{day},100,{(100 + accrued) * ratio:.6f},{accrued * ratio:.6f}\n"
    return write(folder / f"{day}.csv", DMO + row)


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def schedule(project):
    return feed(project, "bonds").loc[0, ["dated_date", "first_coupon_date"]].tolist()


@pytest.mark.parametrize(
    ("name", "coupon", "kind", "security_type"),
    [
        ("4¼% Treasury Gilt 2030", 4.25, "fixed", "conventional"),
        ("4 3/8% Treasury Gilt 2030", 4.375, "fixed", "conventional"),
        ("12% Exchequer Stock 2026-2030", 12, "fixed", "conventional"),
        ("0 1/8% Index-Linked Treasury Gilt 2030", 0.125, "inflation_linked", "index_linked"),
        ("5/8 I-L Treasury 2030", 0.625, "inflation_linked", "when_issued"),
        ("2½% Treasury Gilt 2030 WI", 2.5, "fixed", "when_issued"),
        ("5% Treasury Principal Strip 07Mar2030", 0, "zero", "strip"),
    ],
)
def test_a_name_gives_the_coupon_and_kind(project, tmp_path, name, coupon, kind, security_type):
    import_files(project, "dmo-prices", [dmo_file(tmp_path, "2015-02-10", 0, name)])
    assert feed(project, "bonds").loc[0, ["coupon", "type", "security_type"]].tolist() == [coupon, kind, security_type]


# Issued 15 January 2015. The regular periods either side of 7 March have 181 and 184 days. Trades settle at T+1.
@pytest.mark.parametrize(
    ("day", "accrued", "first_coupon"),
    [
        pytest.param("2015-03-02", 2 * 47 / 181, "2015-09-07", id="still accruing when it would be ex-dividend"),
        pytest.param("2015-03-02", -2 * 4 / 181, "2015-03-07", id="ex-dividend"),
        pytest.param("2015-04-14", 2 * (51 / 181 + 39 / 184), "2015-09-07", id="more than a regular accrual"),
        pytest.param("2015-04-14", 2 * 39 / 184, "2015-03-07", id="a regular accrual"),
    ],
)
@pytest.mark.parametrize("linked", [False, True])
def test_accrued_interest_shows_a_short_or_long_first_coupon(project, tmp_path, day, accrued, first_coupon, linked):
    kind = {"name": "4% Index-linked Treasury Gilt 2030", "ratio": 1.0321} if linked else {}
    files = [dmo_file(tmp_path, "2015-02-25", 2 * 42 / 181, **kind), dmo_file(tmp_path, day, accrued, **kind)]
    warnings = import_files(project, "dmo-prices", files).attrs["warnings"]
    assert schedule(project) == ["2015-01-15", first_coupon]
    assert not any("first coupon" in warning for warning in warnings)


def test_a_first_coupon_that_nothing_shows_is_assumed_aloud(project, tmp_path):
    written = import_files(project, "dmo-prices", [dmo_file(tmp_path, "2015-02-25", 2 * 42 / 181)])
    assert schedule(project) == ["2015-01-15", "2015-09-07"]
    assert "is taken to be long: GB0000000001" in written.attrs["warnings"][0]


def test_every_order_of_sources_gives_the_same_gilt(new_project, tmp_path):
    steps = [
        ("dmo-prices", dmo_file(tmp_path, "2015-02-25", 2 * 42 / 181)),
        ("dmo-issuance", write(tmp_path / "history.csv", HISTORY)),
        ("dmo-gilts-in-issue", write(tmp_path / "D1A.xml", IN_ISSUE)),
    ]
    projects = []
    for order in permutations(steps):
        projects.append(new_project())
        for source, file in order:
            import_files(projects[-1], source, [file])
    assert all(snapshot(project) == snapshot(projects[0]) for project in projects)
    assert schedule(projects[0]) == ["2015-01-15", "2015-03-07"]  # short, by the report's ex-dividend date
    assert feed(projects[0], "amounts")[["date", "amount"]].to_numpy().tolist() == [
        ["2015-01-15", 2_500_000_000],
        ["2015-02-02", 2_800_001_000],
        ["2015-02-10", 2_800_001_000],
        ["2015-03-03", 2_850_001_000],
    ]


def test_the_price_workbook_with_its_title_and_notes(project, tmp_path):
    rows = [
        ["Data Date: 18-Oct-2022", "GILT MARKET", "GILT REFERENCE PRICES"],
        [],
        ["Gilt Name", "ISIN Code", "Redemption Date", "Close of Business Date", "Clean Price\n(£)"],
        ["4% Treasury Gilt 2030", "GB0000000001", date(2030, 3, 7), date(2017, 1, 3), 109.31],
        [],
        ["Note:  ", "1.  Prices are rounded."],
    ]
    import_files(project, "dmo-prices", [workbook(tmp_path / "prices.xlsx", rows)])
    assert feed(project, "prices").to_numpy().tolist() == [["GB0000000001", "2017-01-03", 109.31, "dmo"]]


def test_the_gilts_in_issue_workbook_has_a_header_per_section_and_its_day_in_the_title(project, tmp_path):
    header = ["ISIN Code", "Redemption \nDate", "First Issue Date", "Total Amount in Issue \n(£ million nominal)"]
    rows = [
        ["Data Date: 16-Feb-2026", "GILT MARKET", "GILTS IN ISSUE ON 01 FEBRUARY 2024"],
        ["Conventional Gilts", *header],
        ["Ultra-Short"],
        ["4% Treasury Gilt 2030", "GB0000000001", date(2030, 3, 7), date(2015, 1, 15), 35638.13],
        ["Index-linked Gilts\n(8-month Indexation Lag)", *header, "Base RPI for Jan 1987 RPI=100"],
        ["2% Index-linked Treasury Stock 2035", "GB0000000003", date(2035, 1, 26), date(2002, 7, 11), 9, "173.600"],
    ]
    import_files(project, "dmo-gilts-in-issue", [workbook(tmp_path / "20240102.xlsx", rows)])
    assert feed(project, "amounts").loc[0].tolist() == ["GB0000000001", "2024-02-01", 35_638_130_000]
    assert feed(project, "bonds").loc[1, ["cpi_id", "base_cpi", "cpi_lag_months"]].tolist() == ["UK-RPI", 173.6, 8]


@pytest.mark.parametrize(("day", "maturity"), [("01/12/2023", "07/03/2030"), ("12/1/2023", "3/7/2030")])
def test_tradewebs_date_order_is_told_from_the_month_in_a_name(project, tmp_path, day, maturity):
    text = TRADEWEB + f"UKT 4 03/30,{day},GB0000000001,Conventional,4.000,{maturity},99.5,N/A,N/A\n"
    import_files(project, "tradeweb", [write(tmp_path / "close.csv", text)])
    assert feed(project, "prices").to_numpy().tolist() == [["GB0000000001", "2023-12-01", 99.5, "tradeweb"]]
    assert feed(project, "bonds")["maturity_date"].tolist() == ["2030-03-07"]


def test_an_ambiguous_tradeweb_file_needs_the_option(project, tmp_path):
    file = write(tmp_path / "c.csv", TRADEWEB + "UKTB  03/24,01/12/2023,GB0000000001,Bills,N/A,03/03/2024,99,N/A,N/A\n")
    with pytest.raises(InputError, match="give --date-order"):
        import_files(project, "tradeweb", [file])
    import_files(project, "tradeweb", [file], date_order="dmy")
    assert feed(project, "bonds").loc[0, ["type", "issue_date"]].tolist() == ["zero", "2023-12-01"]


def test_other_issuers_are_left_out_unless_asked_for(project, tmp_path):
    text = TRADEWEB + "DBR 0.5 02/26,8/20/2025,DE0000000001,Conventional,0.5,2/15/2026,99.355,99.6,0.25\n"
    file = write(tmp_path / "c.csv", text)
    written = import_files(project, "tradeweb", [file])
    assert written.empty
    assert "1 rows are not gilts" in written.attrs["warnings"][0]
    assert import_files(project, "tradeweb", [file], securities="all")["feed"].tolist() == ["prices"]


def test_a_day_beyond_the_calendars_is_refused(project, tmp_path):
    row = "UKT 4 03/30,13/02/4030,GB0000000001,Conventional,4,07/03/2030,100,100.4,0.4\n"
    with pytest.raises(InputError, match="row 2: Close of Business Date '13/02/4030' is after 2195-12-31"):
        import_files(project, "tradeweb", [write(tmp_path / "c.csv", TRADEWEB + row)])


def test_a_name_without_a_coupon_is_refused(project, tmp_path):
    with pytest.raises(InputError, match="row 2: Gilt Name 'Floating Gilt 2030' does not start with a coupon"):
        import_files(project, "dmo-prices", [dmo_file(tmp_path, "2015-02-10", 0, "Floating Gilt 2030")])


def test_the_issuance_workbook(project, tmp_path):
    header = ["Gilt Name", "ISIN Code", "Issue Date", "Cumulative Total Amount in Issue (£ million)"]
    rows = [["GILT ISSUANCE HISTORY"], header, ["4% Treasury Gilt 2030", "GB0000000001", date(2015, 1, 15), 2500.001]]
    import_files(project, "dmo-issuance", [workbook(tmp_path / "history.xlsx", rows)])
    assert feed(project, "amounts").to_numpy().tolist() == [["GB0000000001", "2015-01-15", 2_500_001_000]]
