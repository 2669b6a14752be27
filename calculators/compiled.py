"""The decorators for compiled kernels."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.extending import register_jitable

# Left alone, numba caches beside the source, which is the install folder.
CACHE = Path(numba.config.CACHE_DIR or platformdirs.user_cache_path("indexloom") / "numba")
PACKAGE = Path(__file__).parent

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, inline: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first use and cache on disk. There is no fast-math, and any number of threads may call it at once."""
    compile_lazily = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always" if inline else "never")

    def decorate(function: Callable[..., Any]) -> Any:
        folder = CACHE / _fingerprint(Path(function.__code__.co_filename))
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return compile_lazily(function)
        finally:
            numba.config.CACHE_DIR = usual

    return decorate


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a file and of the calculators that it imports from, however indirectly.

    Numba watches a kernel's own file only, and would keep running the old code of a routine that changed in another.
    """
    digest, files = hashlib.sha256(), [source]
    for file in files:
        text = file.read_bytes()
        digest.update(text)
        for module in re.findall(rb"^from calculators\.([\w.]+) import", text, re.MULTILINE):
            imported = PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py")
            if imported.is_file() and imported not in files:
                files.append(imported)
    return digest.hexdigest()[:16]


def routine(function: Function) -> Function:
    """Compile into the kernels that call it, which is quicker than compiling a kernel. From Python it is plain."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
