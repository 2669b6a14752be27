"""What is stored for each day of a derived index."""

from indexstore.store.tables import INDEX_DAY, Table

DAY_KEY = ("index_id", "date")

LEVELS = Table(
    "derived_levels",
    "Each close of a derived index, with its workings and the state from which the next day starts.",
    {
        **INDEX_DAY,
        "level": ("number", "The close; zero if the formula gives zero or less"),
        "daily_return": ("number", "The change from the previous close, as a fraction"),
        "event": ("text", "`base`, `fell_to_zero`, `at_zero`, `restart`, or `new_position` under a changed definition"),
        "formulas": ("text", "Lines of `name = expression` that lead to the level"),
        "terms": ("text", "The numbers that the formulas name, as JSON"),
        "state": ("text", "The position after the close, as JSON"),
    },
    DAY_KEY,
)
ANALYTICS = Table(
    "derived_analytics",
    "Each day's leverage, volatility, hedge return and interest rate, where the index has them.",
    {
        **INDEX_DAY,
        "rebalanced": ("flag", "Whether the position was reset at this close"),
        "leverage": ("number", "The leverage factor set at the latest rebalance, this close's included"),
        "theoretical_leverage": ("number", "The leverage that the observed volatility calls for"),
        "target_volatility": ("number", "The target, as a fraction a year"),
        "observed_volatility": ("number", "The underlying's volatility `lag` days earlier"),
        "volatility": ("number", "The underlying's realised volatility: the larger of the next two"),
        "short_volatility": ("number", "Over the short horizon, as a fraction a year"),
        "long_volatility": ("number", "Over the long horizon"),
        "hedge_return": ("number", "What the forwards earned since the last rebalance, as a fraction"),
        "rate": ("number", "The interest rate accrued into this day, spread included, in percent"),
    },
    DAY_KEY,
)
COMPONENTS = Table(
    "derived_components",
    "The sources of each day's return, which add up to it, and the weights of those that are held.",
    {
        **INDEX_DAY,
        "component": ("text", "A series, a currency, `cash`, or a charge"),
        "kind": ("text", "`price`, `interest`, `currency`, `hedge`, `fee`, `cap` or `floor`"),
        "contribution": ("number", "Its part of the day's return"),
        "value": ("number", "The series' level, the spot rate, or the rate at which the forward was sold"),
        "weight": ("number", "Its weight at the close, before any rebalance; for a hedge, the currency's"),
        "next_weight": ("number", "Its weight after any rebalance"),
    },
    (*DAY_KEY, "component", "kind"),
)
INPUTS = Table(
    "derived_inputs",
    "The levels, rates and exchange rates that each day used, and where each came from.",
    {
        **INDEX_DAY,
        "feed": ("text", "The feed, or `index` for an index of this project"),
        "key": ("text", "The series, rate or currency pair"),
        "field": ("text", "The column that was read"),
        "input_date": ("date", "The date of the row"),
        "value": ("number", "Its value"),
        "warning": ("text", "Why it deserves a look: it is stale, or has moved far"),
        "_load": ("integer", "The load that brought it"),
        "_file": ("text", "Its file"),
        "_row": ("integer", "Its row there"),
    },
)
