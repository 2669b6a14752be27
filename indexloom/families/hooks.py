"""What `indexloom/families/NAME/` provides.

`demo.py` has `simulate(market: SimulatedMarket) -> None`, which writes the family's feeds and definitions.

`explain.py` has two functions. Both take an index or a child, and read only what is published:

    explain(results, index_id, day, security_id: str | None) -> Explanation
    contributions(results, index_id, first, last) -> DataFrame

`indexloom.explain.kit` has the parts to build an explanation from.

`contributions` has the CONTRIBUTION columns, with a row for each security (or component) and day from `first` to
`last`, and none for a series' first day. On each day, all rows' `price + interest + currency` sum to the return of
the family's headline series; adding `hedge` gives that of its hedged series, if it has one. Further columns, such as
sector, are there to group by.
"""

from indexloom.explain.kit import CONTRIBUTION, INPUT, Explanation, Step, input_rows

__all__ = ["CONTRIBUTION", "INPUT", "Explanation", "Step", "input_rows"]
