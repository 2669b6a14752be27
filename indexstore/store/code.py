"""Which code, on which platform, is doing the calculating."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

PACKAGES = ("calculators", "indexstore", "expectations", "dbt_project", "orchestration")
LIBRARIES = ("numpy", "numba", "scipy", "pandas", "duckdb")
INSTALL = Path(__file__).resolve().parents[2]


def source_hash(*packages: str) -> str:
    """Return a hash of the code and seeds in some packages."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted((INSTALL / package).rglob("*")):
            if path.suffix in (".py", ".sql", ".yml", ".csv"):
                digest.update(path.relative_to(INSTALL).as_posix().encode() + path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:16]


@cache
def code_version() -> dict[str, str]:
    return {
        "version": metadata.version("indexloom"),
        "source": source_hash(*PACKAGES),
        "platform": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "libraries": ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES),
        "rounding": _rounding(),
    }


def _rounding() -> str:
    """NumPy chooses its powers and logarithms by the processor, and those for AVX-512 differ in the last bit."""
    x = np.linspace(0.01, 3, 4001)
    return hashlib.sha256(np.concatenate([np.exp(x), np.log(x), np.expm1(x), x**x]).tobytes()).hexdigest()[:8]
