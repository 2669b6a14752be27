"""Dagster's SQLite event log with its connections kept open, for the many events of one command-line run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as db
from dagster._core.storage.event_log import SqliteEventLogStorage

BUSY_SECONDS = 30


class OpenEventLog(SqliteEventLogStorage):
    """Writes the same files as Dagster's own class, which makes an engine and syncs the disk for every statement."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._engines: dict[str, db.Engine] = {}
        self._schema: dict[tuple[str, str], bool] = {}
        super().__init__(*arguments, **keywords)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[db.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                engine = db.create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": BUSY_SECONDS})
                # With SQLite's write-ahead log, a power cut can then lose the last events but not damage the file.
                db.event.listen(engine, "connect", lambda opened, _: opened.execute("pragma synchronous = normal"))
                self._initdb(engine)
                self._engines[shard] = engine
            with self._engines[shard].begin() as connection:
                yield connection

    def has_table(self, table_name: str) -> bool:
        if ("table", table_name) not in self._schema:
            self._schema["table", table_name] = super().has_table(table_name)
        return self._schema["table", table_name]

    def _has_asset_key_col_on_connection(self, conn: db.Connection, column_name: str) -> bool:
        if ("column", column_name) not in self._schema:
            self._schema["column", column_name] = super()._has_asset_key_col_on_connection(conn, column_name)
        return self._schema["column", column_name]

    def dispose(self) -> None:
        super().dispose()
        for engine in self._engines.values():
            engine.dispose()
