"""Dagster's runs in PostgreSQL.

The address given to Dagster is empty, and libpq fills it from PGHOST, PGPASSWORD and the like. So the password never
passes through Dagster, which writes its settings into files and command lines and shows them in its UI.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from indexstore.errors import StoreError, from_extra

STORAGE = {"storage": {"postgres": {"postgres_url": "postgresql+psycopg2://"}}}
NEEDED_BY = "`run_history: postgres`"
CONNECT_SECONDS = "10"


@contextmanager
def postgres_instance(home: str) -> Iterator[Any]:
    import dagster as dg
    from sqlalchemy.exc import DBAPIError

    unreachable = from_extra("dagster_postgres.utils", NEEDED_BY).DagsterPostgresException
    require_database()
    try:
        with dg.DagsterInstance.from_config(home) as instance:
            # Otherwise each statement opens a connection of its own. A timeout of 0 is none.
            instance.optimize_for_webserver(statement_timeout=0, pool_recycle=60, max_overflow=8)
            yield instance
    except (DBAPIError, unreachable) as error:
        raise _refusal(getattr(error.__cause__ if isinstance(error, unreachable) else error, "orig", error)) from None


def require_database() -> None:
    """Fail at once and in plain words, where Dagster would try again and again."""
    driver = from_extra("psycopg2", NEEDED_BY)
    if not (os.environ.get("PGDATABASE") or os.environ.get("PGSERVICE")):
        raise StoreError(f"{NEEDED_BY} needs PGDATABASE in the environment, with PGHOST, PGUSER and PGPASSWORD")
    try:
        driver.connect("", connect_timeout=os.environ.get("PGCONNECT_TIMEOUT", CONNECT_SECONDS)).close()
    except driver.Error as error:
        raise _refusal(error) from None


def _refusal(error: object) -> StoreError:
    cause = str(error).strip().partition("\n")[0]
    return StoreError(f"Dagster cannot keep its run history in PostgreSQL: {cause}")
