"""Indices of indices: mixes of sub-indices whose weights are set again at each month-end."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from calculators.arrays import FloatArray, ratio
from calculators.children import Membership
from calculators.securitized.analytics import averages
from calculators.securitized.totals import Matrices

Composites = Mapping[str, Mapping[str, float | None]]  # id: each component's id and weight; None is its market value


def mix(composites: Composites, ids: list[str], base_value: FloatArray) -> Membership:
    """Return how many units of each index a composite holds, given the indices' base market values.

    Fixed weights are spread over the components that have members. A composite without any is left out.
    """
    names, rows = [], []
    for name, weights in composites.items():
        held = np.array([index_id in weights for index_id in ids]) & (base_value > 0)
        if not held.any():
            continue
        target = np.array([weights.get(index_id) or value for index_id, value in zip(ids, base_value, strict=True)])
        names.append(name)
        rows.append(held * ratio(target, base_value, 0.0) * (base_value[held].sum() / target[held].sum()))
    return Membership(names, sparse.csr_array(np.reshape(rows, (len(rows), len(ids)))))


def looked_through(composites: Membership, components: Membership) -> Membership:
    """Return the same indices and then the composites, all as holdings of bonds."""
    if not composites.ids:
        return components
    matrix = sparse.vstack([components.matrix, composites.matrix @ components.matrix], format="csr")
    matrix.sort_indices()
    return Membership([*components.ids, *composites.ids], matrix)


def index_averages(composites: Membership, components: Matrices) -> Matrices:
    """Return the analytics of indices of indices, from their components' analytics, `par` and `market_value`."""
    result = averages(composites, components, components["par"], components["market_value"])
    duration = composites.average(components["portfolio_duration"], components["market_value"])
    return result | {"portfolio_duration": duration, "market_value": composites.total(components["market_value"])}
