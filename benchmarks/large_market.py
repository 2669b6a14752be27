"""A large simulated bond market as a project, with Parquet in its inbox."""

from pathlib import Path

import numpy as np
import pandas as pd

from calculators.arrays import add_months, as_days
from calculators.calendar import Calendar
from indexstore.feeds.calendars import library_holidays

LAST, NEXT = np.datetime64("2024-12-11"), np.datetime64("2024-12-12")  # an ordinary day, and the one after it
RATINGS = {"sp": ("AAA", "AA", "A", "BBB"), "moodys": ("Aaa", "Aa2", "A2", "Baa2")}
# 11 sectors, 5 terms and 4 ratings make 120 children.
DEFINITION = """\
id: LARGE
family: bond
base_date: {base_date}
eligibility: {{min_amount: 300000000, rating: investment_grade}}
weighting: {{cap: 2%, cap_by: issuer}}
children:
  - {{by: currency}}
  - {{by: sector}}
  - {{by: rating_grade}}
  - {{by: [sector, rating_grade]}}
  - {{by: term, buckets: [0, 1, 3, 5, 10]}}
  - {{by: [sector, term], buckets: [0, 1, 3, 5, 10]}}
"""


class LargeMarket:
    """About `size` bonds are in the index on any day: each is replaced by a new issue as it drops out."""

    def __init__(self, size: int, years: float) -> None:
        self.calendar, self.random = Calendar(library_holidays("us_bond")), np.random.default_rng(1)
        self.base_date = self.calendar.preceding(LAST - round(years * 365.25))
        self.bonds = self._bonds(size)

    def _bonds(self, size: int) -> pd.DataFrame:
        years = self.random.choice([3, 5, 7, 10, 20, 30], size, p=[0.1, 0.25, 0.15, 0.3, 0.05, 0.15])
        issued, issuers = self.base_date - (self.random.random(size) * years * 365).astype(int), np.arange(size) // 6
        generations = []
        while len(issued):
            # QuantLib's notional periods drift from a grid on the 29th or 30th, so no bond matures then.
            issued = np.minimum(issued, issued.astype("datetime64[M]").astype("datetime64[D]") + 26)
            maturity = add_months(issued, 12 * years)
            generations.append(pd.DataFrame({"number": issuers, "issue_date": issued, "maturity_date": maturity}))
            replaced = maturity - 32 <= NEXT
            issued, years, issuers = (maturity - 32)[replaced], years[replaced], issuers[replaced]
        bonds = pd.concat(generations, ignore_index=True)
        return bonds.assign(
            security_id=[f"XS{number:010d}" for number in range(len(bonds))],
            issuer="Issuer " + bonds["number"].astype(str),
            sector="Sector " + (bonds["number"] % 11).astype(str),
            currency="USD",
            type="fixed",
            coupon=self.random.integers(8, 57, len(bonds)) / 8,
            frequency=self.random.choice([1, 2, 4], len(bonds), p=[0.2, 0.7, 0.1]),
            day_count=self.random.choice(["ACT/ACT", "30/360", "30E/360"], len(bonds), p=[0.45, 0.45, 0.1]),
        )

    def prices(self, first: np.datetime64, last: np.datetime64) -> pd.DataFrame:
        days = self.calendar.between(first, last)[:, np.newaxis]
        bonds = self.bonds[(self.bonds["issue_date"] <= last + 14) & (self.bonds["maturity_date"] > first)]
        years = (as_days(bonds["maturity_date"]) - days).astype(int) / 365.25
        rate = 0.03 + bonds["number"].to_numpy() % 4 / 200 + 0.015 * np.sin(days.astype(int) / 300)
        rate += self.random.normal(0, 0.0002, rate.shape)
        price = 100 + (bonds["coupon"].to_numpy() - 100 * rate) * -np.expm1(-rate * years) / rate
        day, bond = np.nonzero((years > 0) & (days >= as_days(bonds["issue_date"]) - 14))
        ids = bonds["security_id"].array.take(bond)
        return pd.DataFrame({"security_id": ids, "date": days[day, 0], "price": price[day, bond].round(4)})

    def write(self, project: Path) -> None:
        inbox, bonds = project / "inbox", self.bonds
        (inbox / "prices").mkdir(parents=True)
        (project / "indices").mkdir()
        (project / "indices" / "large.yaml").write_text(DEFINITION.format(base_date=self.base_date))
        bonds.drop(columns="number").to_parquet(inbox / "bonds.parquet")
        known = bonds[["security_id"]].assign(date=bonds["issue_date"] - pd.Timedelta(days=14))
        known.assign(amount=self.random.integers(3, 30, len(bonds)) * 1e8).to_parquet(inbox / "amounts.parquet")
        grade = bonds["number"] % 4
        rated = [known.assign(agency=agency, rating=np.array(scale)[grade]) for agency, scale in RATINGS.items()]
        pd.concat(rated, ignore_index=True).to_parquet(inbox / "ratings.parquet")
        for month in np.arange((self.base_date - 14).astype("datetime64[M]"), LAST.astype("datetime64[M]") + 1):
            first, last = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]") - 1
            self.prices(first, min(last, LAST)).to_parquet(inbox / "prices" / f"{month}.parquet")

    def deliver(self, project: Path, day: np.datetime64) -> None:
        self.prices(day, day).to_parquet(project / "inbox" / "prices" / f"{day}.parquet")
