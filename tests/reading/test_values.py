"""Single cells. Every expected value is worked by hand."""

import datetime as dt

import pytest

from indexstore.reading.cells import BadValue, snake_case
from indexstore.reading.codes import parse_flag, parse_rating
from indexstore.reading.dates import DateStyle, parse_date
from indexstore.reading.identifiers import parse_identifier
from indexstore.reading.numbers import parse_number

NUMBERS = {
    ("number", "."): {
        "1,234,567.5": 1234567.5,
        "1 234.5": 1234.5,
        "1\u202f234.5": 1234.5,
        "1'234'567": 1234567,
        "12,34,567": 1234567,
        "(1,234.5)": -1234.5,
        "$(12.50)": -12.5,
        "($12.50)": -12.5,
        "-$3": -3,
        "12.5-": -12.5,
        "\u22120.25": -0.25,
        "+.5": 0.5,
        "5.": 5,
        "2.5E+09": 2.5e9,
        "\uff11\uff12.\uff15": 12.5,
    },
    ("number", ","): {"1.234.567,5": 1234567.5, "1 234,5 €": 1234.5, "-0,25": -0.25, "2,5E+09": 2.5e9},
    ("percent", "."): {"4.5%": 4.5, "4.5 %": 4.5, "(0.1%)": -0.1, "(0.1)%": -0.1, "4¼%": 4.25, "0 1/8": 0.125},
    ("fraction", "."): {"7%": 0.07, "0.07": 0.07, "58.3%": 0.583},
    ("price", "."): {
        "99-16": 99.5,
        "99-16+": 99.515625,
        "99-162": 99.5078125,
        "99-16 1/4": 99.5078125,
        "99-16¾": 99.5234375,
        "100'08": 100.25,
        "101:31": 101.96875,
        "99 1/2": 99.5,
    },
}


@pytest.mark.parametrize(
    ("kind", "mark", "cell", "number"), [(*key, *case) for key, cases in NUMBERS.items() for case in cases.items()]
)
def test_numbers(kind, mark, cell, number):
    assert parse_number(cell, mark, kind) == number


@pytest.mark.parametrize("cell", ["", " ", "N/A", "n.a.", "NA", "--", "-", ".", "null", "NaN", "#N/A N/A", "None"])
def test_marks_of_no_value(cell):
    assert parse_number(cell) is parse_date(cell, DateStyle()) is parse_flag(cell) is None


@pytest.mark.parametrize(
    "cell",
    ["1,23", "12,3456", "0,123", "1.2.3", "1 2", "(5", "--5", "(-5)", "5 5%", "inf", "1e999", "0x10", "1_000", "99²",
     "99-32", "99-168", "99-16++", "99 3/2", "about 5", "5m", "2024-01-31"],
)  # fmt: skip
def test_what_is_not_a_number(cell):
    with pytest.raises(BadValue):
        parse_number(cell, ".", "price")


@pytest.mark.parametrize("cell", ["99-16", "5%", "1/2"])
def test_ticks_and_percent_signs_are_not_for_plain_numbers(cell):
    with pytest.raises(BadValue):
        parse_number(cell)


@pytest.mark.parametrize(
    "cell",
    ["2024-03-05", "2024/3/5", "2024.03.05", "20240305", "45356", "45356.75", "5 Mar 2024", "05-MAR-24", "05Mar2024",
     "March 5, 2024", "Mar. 5th 2024", "Tuesday, March 5, 2024", "2024-Mar-05", "5. März 2024", "5 mars 2024",
     "2024年3月5日", "2024-03-05T23:30:00-05:00", "2024-03-05 00:00:00.000", "2024-03-05T01:00Z", "20240305T160000",
     "05MAR2024:16:00:00", "5 Mar 2024 4:00 PM EST"],
)  # fmt: skip
def test_dates_that_read_one_way(cell):
    assert parse_date(cell, DateStyle()) == dt.date(2024, 3, 5)


@pytest.mark.parametrize(
    ("cell", "order"),
    [
        ("05/03/2024", "dmy"),
        ("5.3.24", "dmy"),
        ("05032024", "dmy"),
        ("3/5/2024 4:00:00 PM", "mdy"),
        ("24/03/05", "ymd"),
    ],
)
def test_dates_in_a_given_order(cell, order):
    assert parse_date(cell, DateStyle(order)) == dt.date(2024, 3, 5)


@pytest.mark.parametrize(
    "cell",
    ["2024-02-30", "2023-02-29", "2024-13-01", "2024", "2024-03", "Mar-24", "0024-03-05", "5/3", "3/5/2024", "7"],
)
def test_what_is_not_a_date(cell):
    with pytest.raises(BadValue):
        parse_date(cell, DateStyle())


def test_two_digit_years_are_refused_where_the_century_is_in_doubt():
    assert parse_date("22-Oct-98", DateStyle()).year == 1998
    assert parse_date("22-Oct-61", DateStyle(future=True)).year == 2061
    assert parse_date("22-Oct-71", DateStyle(first_year=2000)).year == 2071
    for cell, style in (("22-Oct-61", DateStyle()), ("22-Oct-71", DateStyle(future=True))):
        with pytest.raises(BadValue, match="first_year"):
            parse_date(cell, style)


RATINGS = {
    "AA-": ["aa-", "AA- *-", "AA-/*+", "AA- (sf)", "AA-sf", "AA-/Watch Neg", "AA- (CreditWatch Negative)", "AA\u2212"],
    "AA": ["AA *-", "AA u", "AA/Stable", "AA(EXP)sf", "AA RWN"],
    "Baa3": ["BAA3", "baa3 (sf)", "(P)Baa3", "Baa3 Negative", "Baa3, on review for downgrade"],
    "A-1+": ["a-1+", "A-1+ (sf)"],
    "A1": ["A1 *+"],
    "VMIG 1": ["VMIG1", "vmig-1"],
    "D": ["Dsf"],
    "NR": ["nr", "Not Rated", "N.R."],
    "WR": ["WD", "Withdrawn", "WR (sf)"],
}


@pytest.mark.parametrize(("rating", "cell"), [(rating, cell) for rating, cells in RATINGS.items() for cell in cells])
def test_ratings_lose_their_suffixes(rating, cell):
    assert parse_rating(cell) == rating


@pytest.mark.parametrize("cell", ["AAAA", "Baa4", "AA+/A-1+", "ZZ", "AAA+", "A B"])
def test_what_is_not_a_rating(cell):
    with pytest.raises(BadValue):
        parse_rating(cell)


@pytest.mark.parametrize("cell", ["00123", "NA", "123456E78", "TRUE", "NULL", "BRK.B", "7203.T", "1E5", "=1+1", "a b"])
def test_identifiers_stay_as_written(cell):
    assert parse_identifier(f" {cell}\xa0") == cell


@pytest.mark.parametrize("cell", ['="037833100"', "'037833100", "'037833100'"])
def test_identifiers_lose_their_shield_against_excel(cell):
    assert parse_identifier(cell) == "037833100"


@pytest.mark.parametrize("cell", ["1.23456E+83", "1,23E+83", "3e+71", "37833100.0", "1-Mar"])
def test_identifiers_that_a_spreadsheet_damaged(cell):
    with pytest.raises(BadValue, match="spreadsheet"):
        parse_identifier(cell)


def test_headings_in_snake_case():
    headings = [
        "Industry Group",
        "IndustryGroup",
        " Moody's Sector ",
        "GICS-Level 2",
        "ESG Score (%)",
        "_row",
        "Région",
    ]
    expected = ["industry_group", "industry_group", "moodys_sector", "gics_level_2", "esg_score", "row", "région"]
    assert list(map(snake_case, headings)) == expected
