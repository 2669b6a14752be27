"""Caps on several attributes at once, by the objective that Index Mathematics states."""

import clarabel
import numpy as np
from scipy import sparse

from calculators.arrays import FloatArray
from calculators.errors import CalculationError


def nearest_weights(uncapped: FloatArray, matrix: sparse.csr_array, bounds: FloatArray) -> FloatArray:
    """Return the weights w that minimise sum((w - u) ** 2 / u), with sum(w) = 1, w >= 0 and matrix @ w <= bounds.

    In y = w / sqrt(u) this is the point of a polytope nearest to sqrt(u), which is well scaled however small u is.
    """
    if (matrix @ uncapped <= bounds).all():
        return uncapped
    root, size = np.sqrt(uncapped), len(uncapped)
    identity = sparse.eye_array(size, format="csc")
    rows = sparse.vstack([root[np.newaxis], matrix @ sparse.diags_array(root), -identity], format="csr")
    limits = np.concatenate([[1.0], bounds, np.zeros(size)])
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(limits) - 1)]
    solution = clarabel.DefaultSolver(identity, -root, rows.tocsc(), limits, cones, settings).solve()
    status = str(solution.status)
    if "Infeasible" in status:
        raise CalculationError(f"no weights of these {size} stocks meet all the caps at once")
    binding = np.array(solution.z) > np.array(solution.s)
    binding[0] = True
    # An interior-point solver stops just short of the limits that bind. Knowing which they are, solve for the exact
    # point, and keep it if it breaks no other limit.
    tight = rows[np.flatnonzero(binding)]
    multipliers = np.linalg.lstsq((tight @ tight.T).toarray(), tight @ root - limits[binding], rcond=None)[0]
    for point in (root - tight.T @ multipliers, np.array(solution.x)):
        gaps = rows @ point - limits
        if status.endswith("Solved") and abs(gaps[0]) <= 1e-11 and gaps.max() <= 1e-11:
            return np.where(point * root > 1e-14, point * root, 0.0)
    raise CalculationError(f"the solver found no weights of these {size} stocks that meet all the caps ({status})")
