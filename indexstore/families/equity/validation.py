"""What in an equity definition does not fit the feeds."""

from collections.abc import Iterator

from indexstore.definitions.common import Finding
from indexstore.errors import suggestion
from indexstore.families.equity.definition import MEASURES, Equity
from indexstore.feeds.loaded import Feeds


def problems(definition: Equity, feeds: Feeds) -> Iterator[Finding]:
    stocks = feeds.frame("stocks")
    if stocks.empty:
        return
    columns = [name for name in stocks if not name.startswith("_") and stocks[name].notna().any()]
    for keys, name in _named_columns(definition):
        if name not in columns:
            yield keys, f"the stocks feed has no column {name!r}, or no value in it{suggestion(name, columns)}"
    lists = feeds.frame("members")["index_id"].unique()
    if definition.members and definition.members not in lists:
        yield (
            ["members"],
            f"the members feed has no rows for {definition.members!r}{suggestion(definition.members, lists)}",
        )
    if definition.needs_shares and feeds.frame("shares").empty:
        yield ["weighting"], "weighting or selecting by market cap needs the shares feed, which has no rows"
    weighting, known = definition.weighting, set(stocks["security_id"])
    if isinstance(weighting.weights, dict):
        for name in (name for name in weighting.weights if name not in known):
            yield ["weighting", "weights", name], f"{name!r} is not in the stocks feed{suggestion(name, known)}"
    elif weighting.scheme == "target" and not (feeds.frame("stock_weights")["index_id"] == definition.id).any():
        yield ["weighting"], f"the target scheme needs weights, or rows for {definition.id} in the stock_weights feed"
    for number, pricing in enumerate(definition.pricing):
        needed = {"vwap": "trades", "twap": "trades", "fair_value": "fair_values"}.get(pricing.method)
        if needed and not feeds.months(needed):
            yield ["pricing", number], f"{pricing.method} needs the {needed} feed, which has no rows"


def _named_columns(definition: Equity) -> Iterator[tuple[list[str | int], str]]:
    weighting = definition.weighting
    for rule in ("include", "exclude"):
        for name in getattr(definition.eligibility, rule):
            yield ["eligibility", rule, name], name
    for number, child in enumerate(definition.children):
        for name in child.by:
            yield ["children", number, "by"], name
    for number, group in enumerate(weighting.caps):
        yield ["weighting", "caps", number, "by"], group.by
    for key in ("factor", "max_weight", "cap_by"):
        if (name := getattr(weighting, key)) and (key, name) != ("cap_by", "company"):
            yield ["weighting", key], name
    if definition.select and definition.select.by not in MEASURES:
        yield ["select", "by"], definition.select.by
