"""The working DuckDB database. Only validated rows enter a declared table."""

import os
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, cast

import duckdb
import pandas as pd
import pyarrow as pa

from tenken.resources.memory import return_freed_memory
from tenken.resources.project import once_released
from tenken.resources.reads import WatchedConnection
from tenken.resources.results import FORMAT_VERSION
from tenken.tables.base import Table
from tenken.tables.validation import InvalidRows, conform, validate
from tenken.text import literal, quoted


class View(NamedTuple):
    """A query of stored tables, which stands in place of a copy of their rows."""

    query: str


Rows: TypeAlias = pd.DataFrame | pa.Table | str | View | None
"""A table's contents: a frame, a SELECT statement, a view, or None for no rows."""

_NO_PROGRESS_BAR = "SET enable_progress_bar = false"


def sql_file(name: str, /, **parts: str) -> str:
    """Give the text of sql/NAME.sql. `parts`, quoted already, fill its {placeholders}."""
    text = files("tenken.sql").joinpath(f"{name}.sql").read_text("utf-8")
    return text.format(**parts) if parts else text


class Warehouse:
    def __init__(self, path: Path, threads: int, afresh: bool) -> None:
        """Open the warehouse. `resumed` says whether it still holds the tables of the last run."""
        self._path, self._threads = path, threads
        write_ahead_log = path.with_name(f"{path.name}.wal")
        self.resumed = False
        if not afresh and not write_ahead_log.exists():
            with suppress(duckdb.Error):
                self._connect()
                self.resumed = True
        if not self.resumed:
            once_released(path, lambda: path.unlink(missing_ok=True))
            write_ahead_log.unlink(missing_ok=True)
            self._connect()

    def _connect(self) -> None:
        config: dict[str, Any] = {
            "storage_compatibility_version": "v1.0.0",
            "threads": self._threads,
            "autoinstall_known_extensions": False,
            "memory_limit": f"{max(1500, 400 * self._threads)}MB",
            # Otherwise each checkpoint would store large tables anew, to fill their row groups.
            "max_vacuum_tasks": 0,
            "write_buffer_row_group_count": 1,
            # The system caches the parsed files already.
            "enable_external_file_cache": False,
            # A warehouse that was not closed in order is never used, so `close` syncs for all.
            "fsync_mode": "NONE",
            "checkpoint_threshold": "1GB",
        }
        self.db = self._database = duckdb.connect(str(self._path), config=config)
        self.db.execute(_NO_PROGRESS_BAR)
        # Trying these takes a quarter of the time to store a large table. `config` cannot set it.
        self.db.execute("SET GLOBAL disabled_compression_methods = 'fsst,alp,alprd,rle'")

    def close(self) -> None:
        self._database.close()
        with suppress(OSError), self._path.open("rb+") as file:
            os.fsync(file.fileno())

    @contextmanager
    def watched(self, on_name: Callable[[str], None]) -> Iterator[None]:
        """Make `db` a new connection that reports each `schema.table` in its SQL.

        Its temporary tables, macros and variables end with it, so none reaches another step.
        """
        with self._database.cursor() as cursor:
            cursor.execute(_NO_PROGRESS_BAR)
            self.db = cast(duckdb.DuckDBPyConnection, WatchedConnection(cursor, on_name))
            try:
                yield
            finally:
                self.db = self._database

    @contextmanager
    def reading(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Give a connection that cannot change the tables."""
        with self._database.cursor() as cursor:
            yield cursor.execute("BEGIN TRANSACTION READ ONLY")

    def keep_only(self, names: Collection[str]) -> None:
        """Drop every other table."""
        if others := {name: kind for name, kind in self.tables().items() if name not in names}:
            drops = (f"DROP {kind} {name}" for name, kind in sorted(others.items()))
            # Only after a checkpoint can new tables use the room of the old.
            self.db.execute(";".join(["BEGIN", *drops, "COMMIT", "CHECKPOINT"]))

    def copy_to(self, target: Path, fingerprint: str) -> None:
        """Copy the database, stamped with its format and the inputs that it was built from."""
        self.db.execute(sql_file("meta.format"))
        self.db.execute("INSERT INTO meta.format VALUES (?, ?)", [FORMAT_VERSION, fingerprint])
        self.db.execute("CHECKPOINT")
        # Windows cannot copy an open database, and elsewhere the copying would drop its lock.
        self._database.close()
        return_freed_memory()
        try:
            shutil.copyfile(self._path, target)
        finally:
            self._connect()

    def query(self, sql: str, *parameters: object) -> pd.DataFrame:
        """Give a query's rows. Pass users' values as `?` parameters, and their names `quoted`."""
        rows = self.db.sql(sql, params=list(parameters) or None).to_arrow_table()
        return rows.to_pandas(date_as_object=False)

    def value(self, sql: str, *parameters: object) -> Any:
        """Give the first column of a query's first row, or None."""
        rows = self.db.execute(sql, list(parameters)).fetchall()
        return rows[0][0] if rows else None

    def columns(self, relation: str) -> dict[str, str]:
        """Give the SQL type of each column of a table, or of a query."""
        return {row[0]: row[1] for row in self.db.execute(f"DESCRIBE {relation}").fetchall()}

    def tables(self) -> dict[str, str]:
        """Give the name of each, and whether it is a TABLE or a VIEW."""
        listed = self.db.sql(
            "SELECT schema_name || '.' || table_name, 'TABLE' FROM duckdb_tables() "
            "WHERE NOT temporary UNION ALL SELECT schema_name || '.' || view_name, 'VIEW' "
            "FROM duckdb_views() WHERE NOT (temporary OR internal)"
        )
        return dict(listed.fetchall())

    def write(self, table: Table, rows: Rows) -> int:
        """Replace the table with these rows, matching columns by name, and give their number.

        They are checked inside the transaction that stores them, before it commits.
        """
        if rows is None:
            self.write_empty([table])
            return 0
        kind = "VIEW" if isinstance(rows, View) else "TABLE"
        if isinstance(rows, str | View):
            source = f"({rows.query if isinstance(rows, View) else rows}\n)"
            present = list(self.columns(source))
        else:
            conformed = conform(table, rows)
            self.db.register(source := "incoming", conformed)
            present = conformed.column_names
        extra = [name for name in present if name not in table.names]
        if extra and not table.open:
            raise InvalidRows(table, f"the column {extra[0]!r} is not declared")
        self.db.execute("BEGIN")
        try:
            if count := self._create(kind, table, source, extra):
                validate(table, self.db)
            self.db.execute(";".join(_comments(table, extra, kind)))
        except BaseException:
            with suppress(duckdb.Error):
                self.db.execute("ROLLBACK")
            raise
        self.db.execute("COMMIT")
        self.db.unregister("incoming")
        return count

    def write_empty(self, tables: Sequence[Table]) -> None:
        statements = []
        for table in tables:
            columns = ", ".join(f"{quoted(c.name)} {c.type}" for c in table.columns)
            statements += [
                f"CREATE SCHEMA IF NOT EXISTS {table.path[0]}",
                f"CREATE OR REPLACE TABLE {table.name} ({columns})",
                *_comments(table, []),
            ]
        self.db.execute(";".join(["BEGIN", *statements, "COMMIT"]))

    def _create(self, kind: str, table: Table, source: str, extra: list[str]) -> int:
        declared = [f"{quoted(c.name)}::{c.type} AS {quoted(c.name)}" for c in table.columns]
        order = f"ORDER BY {', '.join(map(quoted, table.key))}" if table.key else ""
        self.db.execute(f"CREATE SCHEMA IF NOT EXISTS {table.path[0]}")
        count = self.value(
            f"CREATE OR REPLACE {kind} {table.name} AS "
            f"SELECT {', '.join([*declared, *map(quoted, extra)])} FROM {source} {order}"
        )
        return int(self.value(f"SELECT count(*) FROM {table.name}") if kind == "VIEW" else count)


def _comments(table: Table, extra: Sequence[str], kind: str = "TABLE") -> list[str]:
    meanings = dict.fromkeys(extra, "A column of the user's files.")
    return [f"COMMENT ON {kind} {table.name} IS {literal(table.meaning)}"] + [
        f"COMMENT ON COLUMN {table.name}.{quoted(name)} IS {literal(meaning)}"
        for name, meaning in (meanings | {c.name: c.meaning for c in table.columns}).items()
    ]
