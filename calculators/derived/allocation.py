"""The weights that meet a volatility target. Variances and covariances are annual."""

import math
from bisect import bisect_right
from collections.abc import Sequence


def leverage(target: float, variance: float, most: float, *, by_variance: bool = False) -> float:
    """Return the leverage, K = min(Max K, target volatility / volatility), or the ratio of their squares in a
    variance-based index.
    """
    if variance <= 0:
        return most
    return min(most, target**2 / variance if by_variance else target / math.sqrt(variance))


def two_asset_weights(
    target: float, variance_a: float, variance_b: float, covariance: float, most: float, *, minimum_variance: bool
) -> tuple[float, float]:
    """Return weights of the risky asset A and the bond index B; any rest is cash.

    Risk Control 2.0 Indices, (1) and (2).

    The strategy is never leveraged, so A is held to `most` and to 100%.
    """
    most = min(most, 1.0)
    a, b, c = variance_a + variance_b - 2 * covariance, 2 * covariance - 2 * variance_b, variance_b - target**2
    discriminant = b * b - 4 * a * c
    if a > 0 and discriminant >= 0:
        roots = [(-b + sign * math.sqrt(discriminant)) / (2 * a) for sign in (1, -1)]
        if any(0 <= root <= 1 for root in roots):
            weight = min(roots[0], most)
            return weight, 1 - weight
    elif a > 0 and minimum_variance:
        # Risk Control 2.0 with Minimum Variance, (4) to (6). No mix is as calm as the target, so the scale is below 1.
        share = min(max((variance_b - covariance) / a, 0.0), most)
        scale = target / math.sqrt(a * share**2 + b * share + variance_b)
        return scale * share, scale * (1 - share)
    return leverage(target, variance_a, most), 0.0


def banded_targets(gauge: Sequence[float], days: int, bounds: Sequence[float], targets: Sequence[float]) -> list[float]:
    """Return each day's target by the band of a gauge's moving average, such as VIX's. Dynamic Volatility Risk Control.

    There is one more target than bounds, and a band includes its lower end. Days without a full average get NaN.
    """
    means = [math.fsum(gauge[end - days : end]) / days for end in range(days, len(gauge) + 1)]
    found = [math.nan if math.isnan(mean) else targets[bisect_right(bounds, mean)] for mean in means]
    return [math.nan] * (len(gauge) - len(found)) + found
