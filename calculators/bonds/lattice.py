"""A trinomial lattice for the Hull-White short rate r = x + shift(t), where dx = -a x dt + sigma dW.

Nodes lie on one grid of x for all dates. Each step's three branches match the mean and variance of x exactly, and its
shift is fitted so that the lattice reprices the curve. A spread or a parallel move of the curve only scales each step.
"""

import math
from typing import Any

import numpy as np

from calculators.compiled import routine

WIDTH = 5.0  # standard deviations of x that the grid covers on each side


@routine
def _variance(reversion: float, volatility: float, years: float) -> float:
    """Of x after some years: sigma^2 (1 - exp(-2 a t)) / 2a."""
    return volatility**2 * (-math.expm1(-2 * reversion * years) / (2 * reversion) if reversion else years)


@routine
def build(steps: Any, discounts: Any, reversion: float, volatility: float) -> Any:
    """Return the lattice as weights[step, branch, node]: the value at a node of 1 paid at its lower, level or upper
    neighbour a step later.

    `steps` are lengths in years, and `discounts` the curve's factors at their ends. With no volatility there is one
    node. Rows of values have a spare node at each end, which no branch reaches.
    """
    total = longest = 0.0
    for years in steps:
        total, longest = total + years, max(longest, years)
    spacing = math.sqrt(3 * _variance(reversion, volatility, longest))
    half = int(WIDTH * math.sqrt(_variance(reversion, volatility, total)) / spacing) + 1 if spacing > 0 else 0
    nodes = 2 * half + 1
    weights = np.empty((len(steps), 3, nodes))
    reached, after, halves = np.zeros(nodes + 2), np.zeros(nodes + 2), np.empty(nodes + 2)
    reached[half + 1] = 1.0
    for step in range(len(steps)):
        years, down, level, up = steps[step], weights[step, 0], weights[step, 1], weights[step, 2]
        # Half of a step is discounted at the rate of the node that it leaves, and half at that of the next.
        halves[0], fall = math.exp((half + 1) * spacing * years / 2), math.exp(-spacing * years / 2)
        for node in range(nodes + 1):
            halves[node + 1] = halves[node] * fall
        pull = math.expm1(-reversion * years)
        spread = _variance(reversion, volatility, years) / spacing**2 if half else 0.0
        for node in range(nodes):
            drift = (node - half) * pull
            second = spread + drift * drift
            down[node] = (second - drift) / 2 * halves[node + 1] * halves[node]
            level[node] = (1 - second) * halves[node + 1] * halves[node + 1]
            up[node] = (second + drift) / 2 * halves[node + 1] * halves[node + 2]
        level[0], down[0] = level[0] + down[0], 0.0
        level[nodes - 1], up[nodes - 1] = level[nodes - 1] + up[nodes - 1], 0.0
        _fit(down, level, up, reached, after, discounts[step])
    return weights


@routine
def _fit(down: Any, level: Any, up: Any, reached: Any, after: Any, discount: float) -> None:
    """Carry the nodes' state prices a step forward, scaling the step so that they sum to the curve's factor."""
    nodes, total = len(level), 0.0
    for node in range(nodes):
        value = reached[node + 1] * level[node]
        if node > 0:
            value += reached[node] * up[node - 1]
        if node < nodes - 1:
            value += reached[node + 2] * down[node + 1]
        after[node + 1] = value
        total += value
    scale = discount / total
    for node in range(nodes):
        reached[node + 1] = after[node + 1] * scale
        down[node], level[node], up[node] = down[node] * scale, level[node] * scale, up[node] * scale


@routine
def _exercise(values: Any, exercised: Any, strike: float, sign: float) -> None:
    """Cap the values at a call's strike (sign 1) or floor them at a put's (sign -1).

    The payoff is averaged over the node in which the kink falls, so that prices move smoothly with the curve.
    """
    nodes = len(values) - 2
    values[0], values[nodes + 1] = values[1], values[nodes]
    for node in range(nodes):
        gain, rise = sign * (values[node + 1] - strike), abs(values[node + 2] - values[node]) / 2 + 1e-300
        inside = min(max(gain + rise / 2, 0.0), rise)
        exercised[node + 1] = values[node + 1] - sign * (inside * inside / (2 * rise) + max(gain - rise / 2, 0.0))
    for node in range(nodes):
        values[node + 1] = exercised[node + 1]


@routine
def roll_back(weights: Any, steps: Any, amounts: Any, calls: Any, puts: Any, spread: float) -> float:
    """Return the value of the amounts at a spread, if issuer and holder each exercise when it pays.

    NaN means no option.
    """
    nodes = weights.shape[2]
    values, earlier = np.zeros(nodes + 2), np.zeros(nodes + 2)
    for step in range(len(steps) - 1, -1, -1):
        if not math.isnan(calls[step]):
            _exercise(values, earlier, calls[step], 1.0)
        if not math.isnan(puts[step]):
            _exercise(values, earlier, puts[step], -1.0)
        down, level, up = weights[step, 0], weights[step, 1], weights[step, 2]
        scale, paid = math.exp(-spread * steps[step]), amounts[step]
        for node in range(nodes):
            later = down[node] * (values[node] + paid) + up[node] * (values[node + 2] + paid)
            earlier[node + 1] = scale * (later + level[node] * (values[node + 1] + paid))
        values, earlier = earlier, values
    return values[nodes // 2 + 1]
