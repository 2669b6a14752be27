"""Errors that reach the user as a message, never as a traceback."""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

SHOWN = 50  # problems in one message


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `row` is the line or sheet row that an editor shows, from 1."""

    cause: str
    file: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"row {self.row}" if self.row else None) if part)
        return f"{place}: {self.cause}" if place else self.cause


class InputError(ValueError):
    """Bad usage, a bad definition or a bad feed. The command line exits 2."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        lines = [str(problem) for problem in self.problems[:SHOWN]]
        if len(self.problems) > SHOWN:
            lines.append(f"and {len(self.problems) - SHOWN:,} more")
        super().__init__("\n".join(lines))


class StoreError(RuntimeError):
    """The store is busy, damaged or from a later release, or cannot be written. The command line exits 2."""


class StoreBusyError(StoreError):
    """Another run holds the lock."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return `; did you mean 'sector'?`, or nothing if no choice is close."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""


def from_extra(module: str, needed_by: str) -> Any:
    """Return a module that the `cluster` extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise StoreError(f"{needed_by} needs {module}, which `pip install '.[cluster]'` installs in a clone") from None
