"""Simulated CMBS and RMBS markets, as feeds. Any size, the same for the same seed."""

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, as_days

Feeds = dict[str, pd.DataFrame]
Seed = int | np.random.Generator

# Class, type, sublevel, share of the deal, rating notch, and life as a share of the deal's.
CMBS_STACK = pd.DataFrame(
    [
        ("A-2", "fixed", 1, 0.12, 1, 0.45),
        ("A-SB", "fixed", 1, 0.08, 1, 0.65),
        ("A-4", "fixed", 1, 0.42, 1, 0.95),
        ("A-M", "fixed", 2, 0.10, 1, 1.00),
        ("A-S", "wac", 3, 0.08, 2, 1.02),
        ("B", "wac", 4, 0.06, 4, 1.04),
        ("C", "wac", 5, 0.05, 7, 1.06),
        ("D", "wac", 6, 0.04, 9, 1.08),
        ("F", "wac", 7, 0.05, 13, 1.10),
        ("X-A", "io", 1, 0.70, 1, 0.90),
    ],
    columns=["tranche", "bond_type", "sublevel", "share", "notch", "life"],
)
RMBS_STACK = pd.DataFrame(
    [
        ("A-1", "fixed", "super_senior", 0.30, 1, 0.7),
        ("A-2", "floating", "super_senior", 0.25, 1, 0.9),
        ("A-3", "fixed", "super_senior", 0.15, 2, 1.0),
        ("A-4", "floating", "super_senior", 0.10, 3, 1.1),
        ("A-5", "fixed", "senior_mezz", 0.12, 8, 1.2),
        ("M-1", "floating", "subordinate", 0.08, 14, 1.3),
        ("X", "io", "senior", 0.50, 1, 1.0),
    ],
    columns=["tranche", "bond_type", "seniority", "share", "notch", "life"],
)
SYMBOLS = np.array("AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C".split())  # noqa: SIM905
PROPERTIES = ("Retail Anchored", "Office", "Multifamily", "Hotel Full", "Health Care", "Industrials", "Mixed Use")
STATES = ("CA", "NY", "TX", "FL", "IL", "PA", "GA", "WA")
COLLATERAL = (
    ("prime", "fixed"),
    ("prime", "arm"),
    ("alt_a", "fixed"),
    ("alt_a", "arm"),
    ("option_arm", "arm"),
    ("subprime", "arm"),
)


def cmbs_market(deals: int, days: DateArray, seed: Seed = 0, projections: bool = True) -> Feeds:
    """Return conduit deals of ten classes, eight of them eligible, priced on `days`.

    One deal in forty is of another type.
    """
    random = np.random.default_rng(seed)
    table = _deals("cmbs", deals, days[:1] - random.integers(60, 3600, deals), random)
    table["deal_type"] = np.where(np.arange(deals) % 40 == 39, "single_borrower", "conduit")
    tranches = _tranches(table, CMBS_STACK, random)
    tranches["factor"] = np.where(tranches["tranche"].isin(["A-2", "A-SB"]), random.uniform(0.5, 1, len(tranches)), 1)
    feeds = _market(table, tranches, days, 15, random, projections)
    return feeds | {
        "ratings": _ratings(tranches, days, random),
        "deal_reports": _reports(table, days[0] - 45, random),
        "deal_exposures": _exposures(table, random),
    }


def rmbs_market(deals: int, days: DateArray, seed: Seed = 0, projections: bool = True) -> Feeds:
    """Return deals of seven classes, spread over the 18 sectors, priced on `days`."""
    random = np.random.default_rng(seed)
    number = np.arange(deals)
    years = np.array(["2005", "2006", "2007"], dtype="datetime64[D]")[number // 6 % 3]
    issued = years + random.integers(20, 350, deals).astype("timedelta64[D]")
    table = _deals("rmbs", deals, issued, random).assign(deal_type="standard")
    table[["collateral", "rate_type"]] = np.array(COLLATERAL)[number % 6]
    tranches = _tranches(table, RMBS_STACK, random)
    subprime = tranches["collateral"] == "subprime"
    tranches["seniority"] = tranches["seniority"].mask(subprime & (tranches["seniority"] == "super_senior"), "senior")
    tranches["factor"] = random.uniform(0.1, 0.4, len(tranches)) + 0.5 * subprime
    return _market(table, tranches, days, 25, random, projections)


def _deals(asset_class: str, count: int, closing: DateArray, random: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "deal_id": [f"SIM{asset_class[0].upper()}{number:04}" for number in range(1, count + 1)],
            "asset_class": asset_class,
            "country": "US",
            "currency": "USD",
            "closing_date": closing,
            "original_amount": random.integers(600, 1600, count) * 1e6,
            "public": True,
            "deal_life": random.uniform(4, 11, count),
        }
    )


def _tranches(deals: pd.DataFrame, stack: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    rows = deals.merge(stack, how="cross")
    return rows.assign(
        security_id=rows["deal_id"] + "-" + rows["tranche"],
        original_amount=(rows["original_amount"] * rows["share"]).round(-3),
        coupon=(random.uniform(3.2, 5.2, len(rows)) + 0.06 * rows["notch"]).round(3),
        private_placement=False,
        life=rows["life"] * rows["deal_life"],
    )


def _market(
    deals: pd.DataFrame,
    tranches: pd.DataFrame,
    days: DateArray,
    pay_day: int,
    random: np.random.Generator,
    project: bool,
) -> Feeds:
    months = np.arange(days[0].astype("datetime64[M]") - 1, days[-1].astype("datetime64[M]") + 1)
    paid = np.busday_offset(months.astype("datetime64[D]") + pay_day - 1, 0, roll="forward")
    remittances = _remittances(tranches, paid[paid <= days[-1]], random)
    terms = ["security_id", "deal_id", "tranche", "bond_type", "original_amount", "coupon", "private_placement"]
    feeds = {
        "deals": deals.drop(columns="deal_life"),
        "tranches": tranches[[*terms, *tranches.columns.intersection(["sublevel", "seniority"])]],
        "remittances": remittances,
        "prices": _prices(tranches, days, random),
    }
    if project:
        feeds["projected_cash_flows"] = _projections(tranches, remittances, days[0], pay_day)
    return feeds


def _by_day(tranches: pd.DataFrame, days: DateArray, **matrices: FloatArray) -> pd.DataFrame:
    ids = tranches["security_id"].array.take(np.tile(np.arange(len(tranches)), len(days)))
    columns = {name: np.broadcast_to(values, (len(days), len(tranches))).ravel() for name, values in matrices.items()}
    return pd.DataFrame({"security_id": ids, "date": np.repeat(days, len(tranches)), **columns})


def _remittances(tranches: pd.DataFrame, paid: DateArray, random: np.random.Generator) -> pd.DataFrame:
    """Tranches that have begun to amortise go on doing so. Low-rated ones now and then take a loss."""
    shape, start = (len(paid), len(tranches)), tranches["factor"].to_numpy()
    repaid = random.uniform(0.002, 0.014, shape) * (start < 1)
    lost = 0.03 * ((random.random(shape) < 0.02) & (tranches["notch"].to_numpy() >= 8))
    factor = (start * np.cumprod(1 - repaid - lost, axis=0)).round(8)
    before = np.vstack([start, factor[:-1]])
    write_down = (100 * before * lost).round(6)
    return _by_day(
        tranches,
        paid,
        interest=(before * tranches["coupon"].to_numpy() / 12).round(6),
        principal=np.maximum(100 * (before - factor) - write_down, 0).round(6) * (repaid > 0),
        factor=factor,
        write_down=write_down,
        credit_enhancement=np.maximum(0.32 - 0.025 * tranches["notch"].to_numpy(), 0).round(4),
    )


def _life(tranches: pd.DataFrame, years_on: FloatArray) -> FloatArray:
    return np.maximum(tranches["life"].to_numpy() - years_on, 0.2)


def _prices(tranches: pd.DataFrame, days: DateArray, random: np.random.Generator) -> pd.DataFrame:
    """Bullet prices at a market rate that wanders, plus a spread that widens with the rating notch."""
    rate = 4.2 + np.cumsum(random.normal(0, 0.035, (len(days), 1)), axis=0)
    credit = np.exp(np.cumsum(random.normal(0, 0.008, (len(days), 1)), axis=0))
    own = np.cumsum(random.normal(0, 0.004, (len(days), len(tranches))), axis=0)
    life = _life(tranches, (days - days[0]).astype(int)[:, np.newaxis] / 365.25)
    required = np.maximum(rate + (0.5 + 0.3 * tranches["notch"].to_numpy()) * credit + own, 0.5)
    discount = (1 + required / 1200) ** (-12 * life)
    price = 100 * (tranches["coupon"].to_numpy() / required * (1 - discount) + discount)
    return _by_day(tranches, days, price=price.round(4), ask=(price + 0.25).round(4), wal=life.round(3))


def _projections(tranches: pd.DataFrame, remittances: pd.DataFrame, start: np.datetime64, pay_day: int) -> pd.DataFrame:
    """One projection for each tranche, made at its first report: interest each month, and principal at its life."""
    first = remittances.iloc[: len(tranches)]
    made = as_days(first["date"])
    months = np.ceil(12 * _life(tranches, (made - start).astype(int) / 365.25)).astype(int)
    owner = np.repeat(np.arange(len(tranches)), months)
    ahead = np.arange(len(owner)) - np.repeat(np.cumsum(months) - months, months) + 1
    factor = first["factor"].to_numpy()[owner]
    return pd.DataFrame(
        {
            "security_id": tranches["security_id"].array.take(owner),
            "date": made[owner],
            "payment_date": (made[owner].astype("datetime64[M]") + ahead).astype("datetime64[D]") + pay_day - 1,
            "interest": (factor * tranches["coupon"].to_numpy()[owner] / 12).round(6),
            "principal": (100 * factor * (ahead == months[owner])).round(6),
        }
    )


def _ratings(tranches: pd.DataFrame, days: DateArray, random: np.random.Generator) -> pd.DataFrame:
    """Two agencies rate each class at closing, and later cut one junior class in six."""
    first = pd.DataFrame({"security_id": tranches["security_id"], "date": tranches["closing_date"]})
    notch = tranches["notch"].to_numpy()
    cut = (notch > 2) & (random.random(len(notch)) < 1 / 6)
    lower = SYMBOLS[np.minimum(notch + random.integers(2, 10, len(notch)), len(SYMBOLS)) - 1]
    later = first.assign(date=random.choice(days, len(first)), rating=lower)[cut]
    rows = pd.concat([first.assign(rating=SYMBOLS[notch - 1]), later])
    return pd.concat([rows.assign(agency=agency) for agency in ("sp", "fitch")], ignore_index=True)


def _reports(deals: pd.DataFrame, day: np.datetime64, random: np.random.Generator) -> pd.DataFrame:
    delinquent = random.exponential(0.05, len(deals)).clip(max=0.6) * (random.random(len(deals)) < 0.75)
    amount = deals["original_amount"] * 0.92
    return pd.DataFrame(
        {"deal_id": deals["deal_id"], "date": day, "amount": amount, "delinquency_rate": delinquent.round(4)}
    )


def _exposures(deals: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    frames = []
    for kind, names in (("property", PROPERTIES), ("state", STATES)):
        shares = np.floor(1e4 * random.dirichlet(np.linspace(0.9, 0.2, len(names)), len(deals))) / 1e4
        rows = deals[["deal_id", "closing_date"]].merge(pd.DataFrame({"kind": kind, "name": names}), how="cross")
        frames.append(rows.rename(columns={"closing_date": "date"}).assign(share=shares.ravel()))
    return pd.concat(frames, ignore_index=True)
