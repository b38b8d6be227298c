"""Opens published results for reading."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from tenken.errors import DataError, SettingsError
from tenken.messages import tr
from tenken.resources.project import FileHeld, Project

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
"""The layout of the results, the working warehouse and the history; stamped in each."""
PARTITIONS = "partitions"
"""The schema that holds the rows of a large project's core tables, which are then views."""
LOADED_IN_DAGSTER: dict[Project, Callable[[str], "pd.DataFrame | None"]] = {}
"""For each project of this process's code location, what answers its own assets' queries."""


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    guarded: dict = {"enable_external_access": False, "lock_configuration": True}
    return duckdb.connect(str(path), read_only=True, config=guarded)


@contextmanager
def open_database(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Give a connection that can read this database, and change or reach nothing else."""
    with ExitStack() as stack:
        try:
            connection = _connect(path)
        except duckdb.Error:
            # A client that opened the file for writing keeps even readers out, but not a copy.
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.name)
            try:
                connection = _connect(Path(shutil.copyfile(path, copy)))
            except PermissionError:
                raise FileHeld(path) from None
            except (duckdb.Error, OSError) as error:
                raise DataError(
                    tr(
                        "{path} cannot be opened: {cause}. `tenken run` writes results afresh.",
                        path=path,
                        cause=error,
                    )
                ) from None
        yield stack.enter_context(connection)


@contextmanager
def open_results(project: Project) -> Iterator[duckdb.DuckDBPyConnection]:
    if not project.results.is_file():
        raise SettingsError(
            tr(
                "There are no results in {folder}. "
                "Run `tenken run` there first, or name the project's folder.",
                folder=project.root,
            )
        )
    with open_database(project.results) as connection:
        yield connection


@contextmanager
def answering(db: duckdb.DuckDBPyConnection, sql: str) -> Iterator[duckdb.DuckDBPyRelation]:
    """Answer one query. A faulty query, or one that would write, is a SettingsError."""
    try:
        statements = db.extract_statements(sql)
        reading = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
        if len(statements) != 1 or statements[0].type not in reading:
            raise SettingsError(
                tr(
                    "The results are read-only: give one query, such as `FROM hazard.rates`. "
                    "To write files, use `tenken export`."
                )
            )
        yield db.sql(sql)
    except duckdb.Error as error:
        raise SettingsError(
            tr("{cause}\n`SHOW ALL TABLES` lists the tables.", cause=error)
        ) from None


def rows_of(answer: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    """Give an answer's rows, without holding them all."""
    for batch in answer.to_arrow_reader(10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def query(sql: str, directory: str | os.PathLike[str] = ".") -> "pd.DataFrame":
    """Query a project's published results, read-only. See also `tenken.definitions`."""
    project = Project(Path(directory).resolve())
    if project in LOADED_IN_DAGSTER and (rows := LOADED_IN_DAGSTER[project](sql)) is not None:
        return rows
    with open_results(project) as db, answering(db, sql) as answer:
        return answer.df()
