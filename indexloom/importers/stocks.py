"""The `stocks` feed, pieced together from every file that names a stock. Its sources share the option `--without`."""

import pandas as pd

from indexloom.importers.source import Context, Facts, ImportTable, Option, Tables
from indexstore.errors import InputError
from indexstore.families.equity.feeds import STOCKS

FACTS = ImportTable("stocks", ("security_id", "date", "source"))
FEED = ImportTable.of(STOCKS, "imported")
WITHOUT = Option("without", "Feeds to leave alone because you supply them yourself, such as stocks,actions")
FEEDS = ("stocks", "prices", "shares", "members", "stock_weights", "actions", "dividends")


def derive(facts: Facts, context: Context) -> Tables:
    """Return the feeds that follow from the facts. Each column has its latest value."""
    rows = facts(FACTS).sort_values(["date", "source"]).drop(columns=["date", "source"]).set_index("security_id")
    return wanted({FEED: rows.mask(rows == "").groupby("security_id").last().reset_index()}, context)


def wanted(tables: Tables, context: Context) -> dict[ImportTable, pd.DataFrame]:
    """Return the tables without the feeds that the user has declined, and those with no rows."""
    declined = {name.strip() for name in context.options.get(WITHOUT.name, "").split(",")} - {""}
    for name in sorted(declined - set(FEEDS)):
        raise InputError(f"--without names {name!r}; choose from {', '.join(FEEDS)}")
    return {table: rows for table, rows in tables.items() if table.feed not in declined and len(rows)}


def currency_option(context: Context) -> str:
    code = context.options["currency"].upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise InputError(f"--currency is {context.options['currency']!r}, not a code such as USD")
    return code
