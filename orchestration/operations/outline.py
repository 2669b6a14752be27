"""What Dagster's definitions are built from. When it changes, they must be loaded again."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from indexstore.definitions.files import gather_definitions
from indexstore.errors import InputError
from indexstore.feeds.loaded import Feeds
from indexstore.folder import Folder
from indexstore.registry import families
from indexstore.settings.operations import Automation
from indexstore.store.tables import month_of

NEXT_DAY = 5  # calendar days within which a business day follows; near a month's end the next month is open


@dataclass(frozen=True)
class Outline:
    families: frozenset[str]  # those that the project uses, or all if it has no index yet
    first_month: str
    last_month: str
    time_zone: str
    automation: Automation


def outline(folder: Folder) -> Outline:
    """Return what a project's Dagster definitions depend on.

    Months run from the earliest base date through the open month, which follows the data once there is any.
    """
    results, this_month = folder.results(), month_of(np.datetime64("today"))
    definitions = [version.definition for version in results.versions.current.values()]
    with suppress(InputError):  # the UI still opens, and the next load shows the error
        definitions += [file.definition for file in gather_definitions(folder.indices)[0].values()]
    months = [month_of(definition.base_date) for definition in definitions] or [this_month]
    months += [month_of(spans[-1].last + NEXT_DAY) for spans in results.spans.values()]
    priced = Feeds(results.snapshot).months("prices") or [this_month]
    names = frozenset(definition.family for definition in definitions) or frozenset(families())
    return Outline(names, min(months), max(*months, *priced), folder.settings.time_zone, folder.settings.automation)
