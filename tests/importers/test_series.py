"""Exchange rates, interest rates and price indices, on simulated files in each layout."""

import zipfile

import pytest

from indexloom.importers import import_files
from indexstore.errors import InputError
from tests.importers.helpers import feed, snapshot, write

ECB_HISTORY = "Date,USD,CYP,GBP,\n2024-01-03,1.09,N/A,0.86,\n2023-12-29,1.1,N/A,0.87,\n"
ONS = '"Title","RPI"\n"CDID","CHAW"\n"Important notes",\n"2022","340.3"\n"2023 Q3","376.4"\n"2023 OCT","377.8"\n'


def rows(project, name):
    return feed(project, name).astype(object).fillna("").to_numpy().tolist()


def test_the_ecbs_zipped_history_and_its_daily_file(project, tmp_path):
    with zipfile.ZipFile(tmp_path / "eurofxref-hist.zip", "w") as archive:
        archive.writestr("eurofxref-hist.csv", ECB_HISTORY)
    daily = write(tmp_path / "eurofxref.csv", "Date, USD, GBP, \n03 January 2024, 1.0900, 0.86, \n")
    import_files(project, "ecb", [tmp_path / "eurofxref-hist.zip", daily])
    assert rows(project, "fx") == [
        ["2023-12-29", "EURGBP", 0.87],
        ["2023-12-29", "EURUSD", 1.1],
        ["2024-01-03", "EURGBP", 0.86],
        ["2024-01-03", "EURUSD", 1.09],
    ]


def test_some_of_the_ecbs_currencies(project, tmp_path):
    import_files(project, "ecb", [write(tmp_path / "h.csv", ECB_HISTORY)], currencies="usd")
    assert set(feed(project, "fx")["pair"]) == {"EURUSD"}


@pytest.mark.parametrize(
    "text",
    [
        "DATE,XUDLUSS,XUDLDS1,XUDLDS3,XUDLJYD,IUDSOIA\n02 Jan 2009,1.45,1.449,1.448,91.5,1.2\n",
        "DATE,SERIES,VALUE\n02 Jan 2009,XUDLUSS,1.45\n02 Jan 2009,XUDLDS1,1.449\n02 Jan 2009,XUDLDS3,1.448\n"
        "02 Jan 2009,XUDLJYD,91.5\n02 Jan 2009,IUDSOIA,1.2\n",
        '"Date","Spot exchange rate, US $ into Sterling  [a]  XUDLUSS","1 month XUDLDS1","3 month XUDLDS3",'
        '"Yen XUDLJYD","SONIA IUDSOIA"\n"02 Jan 09","1.45","1.449","1.448","91.5","1.2"\n',
    ],
    ids=["tabular", "columnar", "titles"],
)
def test_the_bank_of_englands_layouts(project, tmp_path, text):
    written = import_files(project, "boe", [write(tmp_path / "results.csv", text)])
    assert rows(project, "fx") == [["2009-01-02", "GBPUSD", 1.45, 1.449], ["2009-01-02", "USDJPY", 91.5, ""]]
    assert rows(project, "rates") == [["SONIA", "2009-01-02", 1.2]]
    assert "no feed takes XUDLDS3" in written.attrs["warnings"][0]


def test_a_forward_waits_for_its_spot(project, tmp_path):
    written = import_files(project, "boe", [write(tmp_path / "f.csv", "DATE,XUDLDS1\n02 Jan 2009,1.449\n")])
    assert written.empty
    import_files(project, "boe", [write(tmp_path / "s.csv", "DATE,XUDLUSS\n02 Jan 2009,1.45\n")])
    assert rows(project, "fx") == [["2009-01-02", "GBPUSD", 1.45, 1.449]]


@pytest.mark.parametrize("header", ["DATE,SOFR", "observation_date,SOFR", "Date,Value"])
def test_fred_days_without_a_value_are_skipped(project, tmp_path, header):
    file = write(tmp_path / "SOFR (1).csv", f"{header}\n2024-01-01,.\n2024-01-02,-0.05\n2024-01-03,\n")
    import_files(project, "fred", [file])
    assert rows(project, "rates") == [["SOFR", "2024-01-02", -0.05]]


def test_fred_series_go_to_the_feed_and_name_chosen(project, tmp_path):
    two = write(tmp_path / "fredgraph.csv", "DATE,DFF,CPIAUCSL\n2024-01-01,5.33,309.7\n2024-01-02,5.31,\n")
    import_files(project, "fred", [two])
    import_files(
        project, "fred", [write(tmp_path / "s.csv", "DATE,SP500\n2024-01-02,4742.83\n")], feed="levels", id="SPX"
    )
    assert rows(project, "rates") == [["DFF", "2024-01-01", 5.33], ["DFF", "2024-01-02", 5.31]]
    assert rows(project, "cpi") == [["CPIAUCSL", "2024-01-01", 309.7]]
    assert rows(project, "levels") == [["SPX", "2024-01-02", 4742.83]]


def test_only_the_months_of_the_rpi_are_taken(project, tmp_path):
    import_files(project, "ons-rpi", [write(tmp_path / "series.csv", ONS)])
    assert rows(project, "cpi") == [["UK-RPI", "2023-10-01", 377.8]]


@pytest.mark.parametrize(
    ("source", "text", "options", "message"),
    [
        ("ecb", ECB_HISTORY.replace("0.87", "0"), {}, "row 3: GBP '0' is not above 0"),
        ("ecb", ECB_HISTORY, {"currencies": "USD,GPB"}, "has no currency 'GPB'"),
        ("ecb", "DATE,XUDLUSS\n02 Jan 2009,1.45\n", {}, "each column is a currency, not 'XUDLUSS'"),
        ("boe", ECB_HISTORY, {}, "has no daily spot rate"),
        ("fred", "DATE,DFF\n2024-01-02,5.3\n2024-01-02,5.4\n", {}, "row 3: the rate of DFF 2024-01-02 is 5.4, not 5.3"),
        ("fred", "DATE,DFF\n2024-01-02,5.3\n", {"feed": "cpi"}, "row 2: DATE '2024-01-02' is not the first of a month"),
        ("fred", "DATE,DFF\n2024-01-02,inf\n", {}, "row 2: DFF 'inf' is not a number"),
        ("ons-rpi", ONS.replace("CHAW", "D7BT"), {}, "has the series D7BT, not CHAW"),
    ],
)
def test_bad_series_are_refused_whole(project, tmp_path, source, text, options, message):
    with pytest.raises(InputError, match=message):
        import_files(project, source, [write(tmp_path / "file.csv", text)], **options)
    assert snapshot(project) == {}
