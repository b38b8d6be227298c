"""Puts the parsed files side by side in SQL, and judges records that repeat one another."""

import glob
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise
from threading import Lock
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tenken.ingest.groups import in_batches, latest, winning_rows
from tenken.ingest.spellings import find_spellings
from tenken.messages import tr
from tenken.numerics.compiled import Ints, side_by_side
from tenken.readers.parsed import SCHEMAS, SET_ASIDE
from tenken.resources.inbox import Part
from tenken.resources.warehouse import Warehouse, sql_file
from tenken.text import literal, quoted

T = TypeVar("T")
# Records are compared in ranges of assets of about this many, which keeps the work in the cache.
# A file that is not in order of id is read once for each range, so their number has a limit.
RANGE_RECORDS, _MOST_RANGES = 500_000, 16
_ORIGIN = ("_part", "source_row", "asset_id", "component")
_KINDS = {**SCHEMAS, "set_aside": SET_ASIDE}


class Staging:
    """Views `read_KIND` of all records of a kind, each with the number of its `_part`.

    `judge` adds the tables `kept_KIND`, and adds to the view `rejected`. `labels` name the ranks.
    """

    def __init__(self, warehouse: Warehouse, parts: Sequence[Part], labels: Sequence[str]) -> None:
        self.warehouse, self.db, self._registered = warehouse, warehouse.db, set[str]()
        self.labels = list(labels)
        self.db.execute(sql_file("staging"))
        self.db.execute("SET VARIABLE labels = ?::VARCHAR[]", [labels])
        for kind, schema in _KINDS.items():
            self.db.register(f"no_{kind}", schema.empty_table())
        self._read(parts)
        self.spellings = find_spellings(warehouse, parts)
        self._respell()

    def look_at(self, parts: Sequence[Part]) -> None:
        """Start anew with some of the parts. Each view keeps the columns that all of them gave."""
        for kind in _KINDS:
            columns = self.db.sql(f"SELECT * EXCLUDE (_part) FROM typed_{kind} LIMIT 0")
            self.db.register(f"no_{kind}", columns.to_arrow_table())
        self.db.execute("CREATE OR REPLACE TEMP VIEW rejected AS FROM none_rejected")
        while self._registered:
            self.db.unregister(self._registered.pop())
        self._read(parts)
        self._respell()

    def _read(self, parts: Sequence[Part]) -> None:
        self.parts, self._rejected = parts, ["(FROM none_rejected)"]
        self.names = list(dict.fromkeys(part.source_file for part in parts))
        self.kept: dict[str, pa.Table] = {}
        self._ranges: list[str] = []
        self.db.execute("SET VARIABLE editions = ?::BIGINT[]", [[p.edition for p in parts]])
        self.db.execute("SET VARIABLE files = ?::VARCHAR[]", [[p.source_file for p in parts]])
        repeats = [tr("Repeats a row of {file}", file=part.source_file) for part in parts]
        self.db.execute("SET VARIABLE repeats = ?::VARCHAR[]", [repeats])
        for kind in _KINDS:
            selects = [f"SELECT 0 AS _part, * FROM no_{kind}", *_scans(parts, kind)]
            # Nested in twos, since one long chain of unions would pass the parser's depth limit.
            while len(selects) > 1:
                twos = (selects[n : n + 2] for n in range(0, len(selects), 2))
                selects = [" UNION ALL BY NAME ".join(f"({s})" for s in two) for two in twos]
            self.db.execute(f"CREATE OR REPLACE TEMP VIEW typed_{kind} AS {selects[0]}")

    def _respell(self) -> None:
        """Make the views `read_KIND` from `typed_KIND`, with one spelling of each id and name."""
        ids, components = self.spellings.ids, self.spellings.components
        self.db.register("new_ids", pa.table([[*ids], [*ids.values()]], ["asset_id", "new"]))
        cases = " ".join(f"WHEN {literal(a)} THEN {literal(b)}" for a, b in components.items())
        for kind, schema in _KINDS.items():
            source = f"typed_{kind}"
            if cases and "component" in schema.names:
                renamed = f"CASE component {cases} ELSE component END AS component"
                source = f"(SELECT * REPLACE ({renamed}) FROM {source})"
            view = f"CREATE OR REPLACE TEMP VIEW read_{kind} AS FROM {source}"
            if ids:
                fields = ", ".join(map(quoted, schema.names))
                view = sql_file("respelled", kind=kind, source=source, fields=fields)
            self.db.execute(view)

    def attributes(self, kind: str) -> dict[str, str]:
        """The users' own columns of a kind of record, with their SQL types."""
        own = {"_part", *SCHEMAS[kind].names}
        return {n: t for n, t in self.warehouse.columns(f"read_{kind}").items() if n not in own}

    def judge(
        self,
        kind: str,
        key: Sequence[str],
        value: str = "0",
        of: str | None = None,
        conflict: str = "",
        revised: str | None = None,
    ) -> None:
        """Set aside repeats, and keep the records that are left, in the order of `key`.

        Records with one `key` and one `value` count once. With different values none can be
        trusted, so all are set aside with the detail `conflict`. Given `revised`, which is SQL for
        its own detail, the latest of yearly files wins instead. `of` replaces the kind's view.
        """
        assert key[0] == "asset_id"
        editions = np.array([0, *(part.edition if revised else 0 for part in self.parts)])

        def judged(rows: pa.Table) -> tuple[pa.Table, pa.Table]:
            kept, winners = winning_rows(rows, key, editions)
            return rows.drop_columns("_value").take(kept), _losers(rows, winners)

        records = f"SELECT *, {value} AS _value FROM ({of or f'FROM read_{kind}'})"
        kept, losers = map(pa.concat_tables, zip(*self._by_range(records, judged), strict=True))
        self.keep(kind, kept)
        parts = {"conflict": literal(conflict), "revised": revised or "NULL"}
        self._add_rejected(losers, partial(sql_file, "rejected", **parts))

    def _find_ranges(self) -> list[str]:
        """Conditions that divide the records by asset id, in order. Those with none come last."""
        every = " UNION ALL ".join(f"SELECT asset_id, source_row FROM typed_{k}" for k in SCHEMAS)
        total = sum(part.n_records for part in self.parts)
        count = min(total // (2 * RANGE_RECORDS) * 2, _MOST_RANGES)
        if not count:
            return ["true"]
        sample = f"FROM ({every}) WHERE source_row % {total // 20_000 + 1} = 0"
        shares = [n / count for n in range(1, count)]
        found = self.warehouse.value(f"SELECT quantile_disc(asset_id, {shares}) {sample}")
        edges = [literal(edge) for edge in dict.fromkeys(["", *(found or [])])]
        between = [f"asset_id >= {low} AND asset_id < {high}" for low, high in pairwise(edges)]
        return [*between, f"asset_id >= {edges[-1]}", "asset_id IS NULL"]

    def _by_range(self, query: str, work: Callable[[pa.Table], T]) -> list[T]:
        """`work` of a query's rows in each range of assets, in order of id."""
        self._ranges = ranges = self._ranges or self._find_ranges()
        connection = Lock()

        def fetched(condition: str) -> T:
            with connection:
                rows = self.db.sql(f"FROM ({query}) WHERE {condition}").to_arrow_table()
            return work(rows)

        empty = not self.warehouse.value(f"SELECT EXISTS ({query})") if len(ranges) > 1 else False
        return side_by_side(fetched, ["false"] if empty else ranges)

    def _add_rejected(self, rows: pa.Table, query: Callable[..., str]) -> None:
        """Add to the view `rejected` the rows of `query(rows=...)`, which reads `rows`."""
        if len(rows):
            if "component" not in rows.column_names:
                rows = rows.append_column("component", pa.nulls(len(rows), pa.string()))
            self._register(name := f"losers_{len(self._rejected)}", rows)
            self._rejected.append(f"({query(rows=name)})")
            union = " UNION ALL BY NAME ".join(self._rejected)
            self.db.execute(f"CREATE OR REPLACE TEMP VIEW rejected AS {union}")

    def keep(self, kind: str, rows: pa.Table) -> None:
        """Make these the kept records of a kind."""
        self.kept[kind] = rows
        self._register(f"kept_{kind}", rows)

    def _register(self, name: str, rows: pa.Table) -> None:
        self.db.register(name, in_batches(rows))
        self._registered.add(name)

    def release(self, *kinds: str) -> None:
        """Free the memory of kept records that are no longer needed."""
        for kind in kinds:
            self.db.unregister(f"kept_{kind}")
            self._registered.remove(f"kept_{kind}")
            del self.kept[kind]

    def reject(self, rows: pa.Table, reason: str, detail: str) -> None:
        """Set aside records, all for one reason."""
        named = [name for name in _ORIGIN if name in rows.column_names]
        columns = f"*, {literal(reason)} AS reason, {literal(detail)} AS detail"
        self._add_rejected(rows.select(named), lambda rows: f"SELECT {columns} FROM {rows}")

    def latest(
        self, of: str, key: Sequence[str], when: Sequence[str], filled: Sequence[str]
    ) -> pa.Table:
        """The last row of each key of a query, in order. The key starts with `asset_id`.

        The columns `filled` have their latest known value.
        """
        return pa.concat_tables(
            self._by_range(of, partial(latest, key=key, when=when, filled=filled))
        )


def _scans(parts: Sequence[Part], kind: str) -> Iterator[str]:
    """Queries of the parts' records. Those in a row with the same columns share one, for speed."""
    own = [(n, part.records[kind]) for n, part in enumerate(parts, 1) if kind in part.records]
    for schema, run in groupby(own, lambda each: pq.read_schema(each[1])):
        alike = list(run)
        # A user's column of this name would hide the one in which DuckDB numbers the files.
        hidden = "file_index" in map(str.casefold, schema.names)
        for some in [[each] for each in alike] if hidden else [alike]:
            numbers = [n for n, _ in some]
            number = f"{numbers}[file_index::INTEGER + 1]" if len(some) > 1 else numbers[0]
            paths = ", ".join(literal(glob.escape(str(path))) for _, path in some)
            scan = f"read_parquet([{paths}], hive_partitioning = false)"
            yield f"SELECT {number} AS _part, * FROM {scan}"


def _losers(rows: pa.Table, winners: Ints) -> pa.Table:
    """The rows that are not kept. `winners` gives the row kept in place of each, or else -1."""
    lost = np.flatnonzero(winners != np.arange(len(winners)))
    own = rows.select([name for name in (*_ORIGIN, "_value") if name in rows.column_names])
    kept = rows.select(["_part", "source_row", "_value"]).take(np.maximum(winners[lost], 0))
    names = [*own.column_names, "_kept_part", "_kept_row", "_kept_value", "_clash"]
    return pa.table([*own.take(lost).columns, *kept.columns, winners[lost] < 0], names=names)


def listed(names: Sequence[str], pattern: str = "{0}") -> str:
    """Users' column names for a SELECT list, each after a comma."""
    return "".join(", " + pattern.format(quoted(name)) for name in names)
