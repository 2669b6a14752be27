"""FedInvest prices, auction results and TIPS, on simulated files in each layout."""

import json
from datetime import date
from itertools import permutations

import pandas as pd
import pytest

from indexloom.importers import import_files
from indexstore.errors import InputError
from tests.importers.helpers import feed, snapshot, write

OWN = """912796AA1,MARKET BASED BILL,0.0,07/09/2015,,0.000000,99.950000,99.960000
912828AA1,MARKET BASED NOTE,0.01625,08/31/2019,,100.531250,100.500000,100.468750
912828BB2,TIPS,0.00125,01/15/2025,,99.000000,98.900000,98.968750
912828CC3,MARKET BASED FRN,0.00074,10/31/2016,,99.958900,99.956690,99.956690
"""
DATED = """DATE,CUSIP,SECURITY TYPE,RATE,MATURITY DATE,CALL DATE,BUY,SELL,END OF DAY
2015-02-03,912796AA1,MARKET BASED BILL,0.000%,2015-07-09,,0.000000,99.950000,99.960000
2015-02-03,912828AA1,MARKET BASED NOTE,1.625%,2019-08-31,,100.531250,100.500000,100.468750
2015-02-03,912828BB2,TIPS,0.125%,2025-01-15,,99.000000,98.900000,98.968750
2015-02-03,912828CC3,MARKET BASED FRN,0.074%,2016-10-31,,99.958900,99.956690,99.956690
"""
BARE_AUCTIONS = """"cusip","auction_date","issue_date","maturity_date","dated_date","total_accepted"
"912828AA1",2014-09-25,2014-09-30,2019-08-31,,5000000000.00
"912828AA1",2014-08-27,2014-09-02,2019-08-31,,35000000100.00
"912828BB2",2015-01-22,2015-01-30,2025-01-15,,15000000000.00
"912796AA1",2015-01-05,2015-01-08,2015-07-09,,24000000000.00
"912796AA1",2015-04-06,2015-04-09,2015-07-09,,
"912827ZZ9",1990-01-05,1990-01-16,1997-01-15,,7000000000.00
"""
TIPS_LIST = "cusip,maturity,datedDate,coupon,baseCpi,term\n912828BB2,2025-01-15,2015-01-15,0.00125,236.85403,10-Year\n"


def bonds(project):
    return feed(project, "bonds").set_index("security_id")


def test_the_download_dated_by_name_or_option_equals_a_table_dated_by_a_column(new_project, tmp_path):
    ways = [("x.csv", DATED, {}), ("securityprice.csv", OWN, {"date": date(2015, 2, 3)})]
    names = ("p_2015-02-03.csv", "20150203.csv", "securityprice 2-3-2015.csv", "03Feb2015.csv")
    for name, text, options in [*ways, *((name, OWN, {}) for name in names)]:
        project = new_project()
        import_files(project, "fedinvest", [write(tmp_path / name, text)], **options)
        prices = feed(project, "prices")
        assert set(prices["date"]) == {"2015-02-03"}
        assert prices["price"].tolist() == [99.96, 100.46875, 98.96875, 99.95669]
        assert bonds(project)["coupon"].dropna().tolist() == [0, 1.625, 0.125]
        assert bonds(project)["type"].tolist() == ["zero", "fixed", "inflation_linked", "floating"]


def test_zero_is_a_missing_price_until_the_evenings_file(project, tmp_path):
    noon = write(tmp_path / "noon-2015-02-03.csv", OWN.replace("100.468750", "0.000000"))
    warnings = import_files(project, "fedinvest", [noon]).attrs["warnings"]
    assert "noon-2015-02-03.csv: 1 prices are missing (END OF DAY is zero) on 2015-02-03" in warnings
    assert "912828AA1" not in set(feed(project, "prices")["security_id"])
    import_files(project, "fedinvest", [write(tmp_path / "2015-02-03.csv", OWN)])
    import_files(project, "fedinvest", [noon])
    assert feed(project, "prices")["price"][1] == 100.46875


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("p.csv", OWN, {}, r"p\.csv: does not say which day it prices: give --date"),
        ("p.csv", OWN, {"date": "3 Febtober"}, "--date is '3 Febtober'"),
        ("p.csv", DATED, {"date": "2015-02-04"}, r"row 2: DATE '2015-02-03' is not --date 2015-02-04"),
        ("2016-02-03.csv", OWN, {}, r"row 1: .*'07/09/2015' is before the day of the prices"),
        ("p.csv", DATED.replace("98.968750", "98.9x"), {}, r"p\.csv, row 4: END OF DAY '98.9x' is not a number"),
        ("p.csv", DATED.replace("98.968750", "-98"), {}, r"row 4: END OF DAY '-98' is below 0"),
        ("p.csv", DATED.replace("TIPS", "SWAP"), {}, r"row 4: SECURITY TYPE 'SWAP' is not one of"),
        ("p.csv", DATED.replace("912828BB2", "9.12E+08"), {}, r"row 4: CUSIP '9.12E\+08' is not a CUSIP"),
        ("p.csv", DATED.replace("2019-08-31", "2019-09-31"), {}, r"row 3: MATURITY DATE '2019-09-31' is not a date"),
        ("p.csv", DATED[:-25], {}, r"row 5: END OF DAY is empty"),
        ("p.csv", BARE_AUCTIONS, {}, r"p\.csv.*is not a FedInvest price file.*security type"),
        ("p.csv", "", {}, r"p\.csv"),
    ],
)
def test_a_bad_price_file_is_refused_whole(project, tmp_path, name, text, options, message):
    with pytest.raises(InputError, match=message):
        import_files(project, "fedinvest", [write(tmp_path / name, text)], **options)
    assert snapshot(project) == {}


def test_prices_auctions_and_terms_merge_alike_in_any_order(new_project, tmp_path):
    steps = [
        ("fedinvest", write(tmp_path / "prices.csv", DATED)),
        ("treasury-auctions", write(tmp_path / "auctions.csv", BARE_AUCTIONS)),
        ("tips-terms", write(tmp_path / "tips.csv", TIPS_LIST)),
    ]
    projects = []
    for order in permutations(steps):
        projects.append(new_project())
        for source, file in order:
            import_files(projects[-1], source, [file])
    assert all(snapshot(project) == snapshot(projects[0]) for project in projects)
    terms = bonds(projects[0])
    # 31 August 2014 was a Sunday, and 1 September Labor Day.
    assert terms.loc["912828AA1", ["issue_date", "dated_date"]].tolist() == ["2014-09-02", "2014-08-31"]
    assert terms.loc["912828BB2", ["issue_date", "dated_date", "base_cpi", "cpi_id"]].tolist() == [
        *("2015-01-30", "2015-01-15", 236.85403, "CPIAUCNS")
    ]
    assert feed(projects[0], "amounts").to_numpy().tolist() == [
        ["912796AA1", "2015-01-05", 24_000_000_000],
        ["912827ZZ9", "1990-01-05", 7_000_000_000],
        ["912828AA1", "2014-08-27", 35_000_000_100],
        ["912828AA1", "2014-09-25", 40_000_000_100],
        ["912828BB2", "2015-01-22", 15_000_000_000],
    ]


def test_what_auctions_leave_out_is_reported(project, tmp_path):
    warnings = import_files(project, "treasury-auctions", [write(tmp_path / "a.csv", BARE_AUCTIONS)]).attrs["warnings"]
    assert "a.csv: 1 auctions have no result yet: 912796AA1" in warnings
    assert any("3 auctioned securities have no known coupon" in warning for warning in warnings)
    assert bonds(project).index.tolist() == ["912796AA1"]


# One simulated reopening of a TIPS: the names in Fiscal Data's API and download, TreasuryDirect's JSON and its XML.
REOPENING = [
    ("cusip", "CUSIP", "cusip", "CUSIP", "912828BB2"),
    ("security_type", "Security Type", "securityType", "SecurityType", "Note"),
    ("auction_date", "Auction Date", "auctionDate", "AuctionDate", "2015-03-19"),
    ("issue_date", "Issue Date", "issueDate", "IssueDate", "2015-03-31"),
    ("maturity_date", "Maturity Date", "maturityDate", "MaturityDate", "2025-01-15"),
    ("original_issue_date", "Original Issue Date", "originalIssueDate", "OriginalIssueDate", "2015-01-30"),
    ("dated_date", "Dated Date", "datedDate", "DatedDate", "2015-01-15"),
    ("int_rate", "Interest Rate", "interestRate", "InterestRate", "0.125000"),
    ("inflation_index_security", "Inflation Index Security", "tips", "InflationIndexSecurity", "Yes"),
    ("ref_cpi_on_dated_date", "Ref CPI on Dated Date", "refCpiOnDatedDate", "RefCPIDatedDate", "236.854030"),
    ("currently_outstanding", "Currently Outstanding", "currentlyOutstanding", "CurrentlyOutstanding", "15000000000"),
    ("total_accepted", "Total Accepted", "totalAccepted", "TotalAccepted", "13000000000"),
    ("spread", "Spread", "spread", "Spread", "null"),
]


def fields(layout):
    return {names[layout]: names[-1] for names in REOPENING}


XML_FIELDS = "".join(f"<{name}>{value}</{name}>" for name, value in fields(3).items()).replace("null", "")
LAYOUTS = {
    "api.csv": pd.DataFrame([fields(0)]).to_csv(index=False),
    "api.json": json.dumps({"data": [fields(0)], "meta": {"count": 1}}),
    "download.csv": "\ufeff" + pd.DataFrame([fields(1)]).to_csv(index=False),
    "direct.json": json.dumps(
        [{k: f"{v}T00:00:00" if k.endswith("Date") and "-" in v else v for k, v in fields(2).items()}]
    ),
    "result.xml": f'<td:AuctionData xmlns:td="urn:x"><AuctionResults>{XML_FIELDS}</AuctionResults></td:AuctionData>',
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_reopening_alone_gives_the_original_terms_and_the_whole_amount(project, tmp_path, name):
    import_files(project, "treasury-auctions", [write(tmp_path / name, LAYOUTS[name])])
    assert feed(project, "amounts").to_numpy().tolist() == [["912828BB2", "2015-03-19", 28_000_000_000]]
    assert bonds(project)[["type", "coupon", "issue_date", "dated_date", "base_cpi"]].to_numpy().tolist() == [
        ["inflation_linked", 0.125, "2015-01-30", "2015-01-15", 236.85403]
    ]


def test_one_auction_in_every_layout_counts_once(project, tmp_path):
    import_files(project, "treasury-auctions", [write(tmp_path / name, text) for name, text in LAYOUTS.items()])
    assert feed(project, "amounts")["amount"].tolist() == [28_000_000_000]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '[\n{"cusip": "912828BB2",\n', r"a\.json, row 3: is not valid JSON"),
        ("a.json", '{"error": "busy"}', r"a\.json.*is not Treasury auction results"),
        ("a.xml", "<AuctionData>\n<CUSIP>", r"a\.xml, row 2: is not valid XML"),
        ("a.csv", "<!DOCTYPE html><html><body>Try later<br></body></html>", r"a\.csv"),
    ],
)
def test_a_broken_download_is_refused(project, tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        import_files(project, "treasury-auctions", [write(tmp_path / name, text)])


def test_fiscal_datas_tips_table_has_coupons_in_percent(project, tmp_path):
    text = (
        "cusip,interest_rate,maturity_date,original_issue_date,dated_date,ref_cpi_on_dated_date\n"
        "912828BB2,0.125000,2025-01-15,2015-01-30,2015-01-15,236.85403\n"
    )
    import_files(project, "tips-terms", [write(tmp_path / "tips.csv", text)])
    assert bonds(project)[["coupon", "issue_date"]].to_numpy().tolist() == [[0.125, "2015-01-30"]]


def test_reference_cpi_gives_monthly_cpi_and_outranks_fred(new_project, tmp_path):
    # 200 + 29 / 30 x (201.234 - 200) = 201.19287
    treasury = write(tmp_path / "ref.csv", "date,refCpi\n2015-04-01,200\n2015-04-02,200.04113\n2015-04-30,201.19287\n")
    fred = write(tmp_path / "fred.csv", "DATE,CPIAUCNS\n2014-12-01,199\n2015-01-01,200.1\n")
    for order in permutations([("reference-cpi", treasury), ("fred", fred)]):
        project = new_project()
        for source, file in order:
            import_files(project, source, [file])
        assert feed(project, "cpi")[["date", "level"]].to_numpy().tolist() == [
            *(["2014-12-01", 199], ["2015-01-01", 200], ["2015-02-01", 201.234])
        ]


def test_fiscal_datas_detail_table_repeats_each_day_for_every_security(project, tmp_path):
    text = "cusip,index_date,ref_cpi,index_ratio\n912828BB2,2015-04-01,200,1.1\n912828DD4,2015-04-01,200,1.3\n"
    import_files(project, "reference-cpi", [write(tmp_path / "detail.csv", text)])
    assert feed(project, "cpi").to_numpy().tolist() == [["CPIAUCNS", "2015-01-01", 200]]
