"""The feed that only derived indices read."""

from indexstore.feeds.spec import CURRENCY, DATE, Column, Feed

CURRENCY_WEIGHTS = Feed(
    "currency_weights",
    "The currencies of an index that is calculated elsewhere. Its rows of one date replace all its earlier ones.",
    (
        Column("index_id", "id", "The index, as a definition's `underlying` names it"),
        DATE,
        CURRENCY,
        Column("weight", "fraction", "The currency's share of the index at that close", minimum=0, maximum=1),
    ),
    key=("index_id", "date", "currency"),
)
