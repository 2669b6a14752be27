"""The decorator for compiled kernels."""

import os
from collections.abc import Callable
from typing import Any

import numba
import platformdirs

# Left alone, numba caches beside the source, which is the install folder.
if not numba.config.CACHE_DIR:
    numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(platformdirs.user_cache_path("indexloom") / "numba")


def kernel(*, parallel: bool = False, inline: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first use and cache on disk. There is no fast-math, so results do not depend on the thread count."""
    return numba.njit(
        cache=True, nogil=True, error_model="numpy", parallel=parallel, inline="always" if inline else "never"
    )
