"""Known corrections to indexloom's own calculations. A replay that one of them explains is not a failure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Erratum:
    fixed_in: str  # the first release that calculates it correctly
    tables: tuple[str, ...]  # every result table whose rows it can change
    description: str


# A release that changes any stored result adds an entry here.
ERRATA: tuple[Erratum, ...] = ()


def erratum_for(release: str, table: str) -> Erratum | None:
    """Return the correction, made after a release, that can change a table."""
    return next((each for each in ERRATA if table in each.tables and _order(release) < _order(each.fixed_in)), None)


def _order(release: str) -> tuple[int, ...]:
    return tuple(int(part) for part in release.split(".") if part.isdigit())
