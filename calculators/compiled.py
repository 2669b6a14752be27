"""The decorators for compiled kernels."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import platformdirs
from numba.extending import register_jitable

# Left alone, numba caches beside the source, which is the install folder.
if not numba.config.CACHE_DIR:
    numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(platformdirs.user_cache_path("indexloom") / "numba")

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, parallel: bool = False, inline: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first use and cache on disk. There is no fast-math, so results do not depend on the thread count."""
    return numba.njit(
        cache=True, nogil=True, error_model="numpy", parallel=parallel, inline="always" if inline else "never"
    )


def routine(function: Function) -> Function:
    """Compile into the kernels that call it, which is quicker than compiling a kernel. From Python it is plain."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
