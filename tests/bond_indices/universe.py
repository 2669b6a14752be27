"""A small bond market built up by scenario, so that one run serves many tests.

The rebalances are on 31 January, 29 February (reference 23 February) and 28 March 2024 (reference 22 March). Unless a
scenario says otherwise, a bond pays 6% on 15 January and July by 30/360, has 500 outstanding, and is priced at 100.
"""

from collections import defaultdict

import pandas as pd

from tests.support import make_project

DAYS = pd.bdate_range("2024-01-16", "2024-03-28").strftime("%Y-%m-%d")
TERMS = {
    "currency": "USD",
    "type": "fixed",
    "coupon": 6,
    "frequency": 2,
    "day_count": "30/360",
    "issue_date": "2019-01-15",
    "maturity_date": "2034-01-15",
}


class Universe:
    def __init__(self):
        self.feeds, self.definitions = defaultdict(list), []

    def index(self, index_id, scenario=None, eligibility=None, **keys):
        """An index of the bonds of one scenario, by default that of its own name."""
        rules = {**(eligibility or {})}
        rules["include"] = {"scenario": [scenario or index_id], **rules.get("include", {})}
        self.definitions.append(
            {"id": index_id, "family": "bond", "base_date": "2024-01-31", "eligibility": rules} | keys
        )

    def bond(self, security_id, scenario, amount=500, prices=None, **terms):
        """`prices` maps a date to the price from then on; None stops the quotes."""
        self.feeds["bonds"].append({"security_id": security_id, "scenario": scenario, **TERMS, **terms})
        self.add("amounts", security_id, "2019-01-15", amount=amount)
        price = 100
        for day in DAYS:
            price = (prices or {}).get(day, price)
            if price is not None:
                self.add("prices", security_id, day, price=price)

    def add(self, feed, security_id, date, **values):
        self.feeds[feed].append({"security_id": security_id, "date": date, **values})

    def project(self, folder):
        return make_project(folder, self.definitions, **self.feeds)

    def run(self, folder):
        project = self.project(folder)
        summary = project.run()
        assert (summary["state"] == "published").all(), summary.to_string()
        return project


def reasons(project, index_id, month):
    """Each bond's failed rules; empty text for a member."""
    return project.eligibility(index_id, month).set_index("security_id")["reasons"]


def holdings(project, index_id, day):
    return project.constituents(index_id, day).set_index("security_id")


def level(project, index_id, day, series="total_return"):
    return project.levels(index_id, start=day, end=day)[series].item()


def accrued(days):
    """Of the usual bond, a number of 30/360 days after 15 January."""
    return 6 * days / 360
