"""Puts the parsed files side by side in SQL, and judges records that repeat one another."""

import glob
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import pairwise
from threading import Lock
from typing import TypeVar

import numpy as np
import pyarrow as pa

from tenken.ingest.groups import in_batches, latest, winning_rows
from tenken.messages import tr
from tenken.numerics.compiled import Ints, side_by_side
from tenken.readers.formats.catalogue import FORMATS
from tenken.readers.parsed import SCHEMAS, SET_ASIDE
from tenken.resources.inbox import Part
from tenken.resources.warehouse import Warehouse, sql_file
from tenken.text import literal, quoted, tidy

T = TypeVar("T")
# Records are compared in ranges of assets of about this many, which keeps the work in the cache.
# A file that is not in order of id is read once for each range, so their number has a limit.
RANGE_RECORDS, _MOST_RANGES = 500_000, 16
_ORIGIN = ("_part", "source_row", "asset_id", "component")
_KINDS = {**SCHEMAS, "set_aside": SET_ASIDE}
_YEARS = {
    "inspections": "year(inspected_on)",
    "pairs": "year(to_on)",
    "repairs": "year(repaired_on)",
    "distress": "year(observed_on)",
    "settlement": "coalesce(floor(year), year(measured_on))",
}


class Staging:
    """Views `read_KIND` of all records of a kind, each with the number of its `_part`.

    `judge` adds the tables `kept_KIND`, and adds to the view `rejected`. `labels` name the ranks.
    """

    def __init__(self, warehouse: Warehouse, parts: Sequence[Part], labels: Sequence[str]) -> None:
        self.warehouse, self.db, self.parts = warehouse, warehouse.db, parts
        self.names = list(dict.fromkeys(part.source_file for part in parts))
        self.kept: dict[str, pa.Table] = {}
        self._rejected = ["(FROM none_rejected)"]
        self.db.execute(sql_file("staging"))
        self.db.execute("SET VARIABLE editions = ?::BIGINT[]", [[p.edition for p in parts]])
        self.db.execute("SET VARIABLE files = ?::VARCHAR[]", [[p.source_file for p in parts]])
        self.db.execute("SET VARIABLE labels = ?::VARCHAR[]", [labels])
        repeats = [tr("Repeats a row of {file}", file=part.source_file) for part in parts]
        self.db.execute("SET VARIABLE repeats = ?::VARCHAR[]", [repeats])
        for kind, schema in _KINDS.items():
            self._view(kind, schema)
        self._unify_spellings()

    def _view(self, kind: str, schema: pa.Schema) -> None:
        self.db.register(f"no_{kind}", schema.empty_table())
        selects = [f"SELECT 0 AS _part, * FROM no_{kind}"] + [
            f"SELECT {n} AS _part, * FROM read_parquet("
            f"{literal(glob.escape(str(part.records[kind])))}, hive_partitioning = false)"
            for n, part in enumerate(self.parts, 1)
            if kind in part.records
        ]
        # Nested in twos, since one long chain of unions would pass the parser's depth limit.
        while len(selects) > 1:
            twos = (selects[n : n + 2] for n in range(0, len(selects), 2))
            selects = [" UNION ALL BY NAME ".join(f"({s})" for s in two) for two in twos]
        self.db.execute(f"CREATE OR REPLACE TEMP VIEW typed_{kind} AS {selects[0]}")

    def _unify_spellings(self) -> None:
        """Give one asset one id, and one component one name, across the files."""
        ids = " UNION ALL ".join(
            f"SELECT asset_id, _part, {_YEARS.get(kind, 0)} AS year FROM typed_{kind}"
            for kind in SCHEMAS
        )
        zeros = (
            "if(asset_id LIKE '0%' OR contains(asset_id, '-0'), asset_id ~ '(.*-)?0\\d.*', false)"
        )
        # An inventory's ids are all among its assets, which are far fewer than its inspections.
        yearly = [n for n, part in enumerate(self.parts, 1) if FORMATS[part.format].yearly]
        fewer = ids.replace(
            "typed_inspections", f"typed_inspections WHERE _part NOT IN {(0, *yearly)}"
        )
        suspect = str(self.warehouse.value(f"SELECT EXISTS (FROM ({fewer}) WHERE {zeros})"))
        self.db.execute(sql_file("spellings", ids=fewer, any_padding=suspect))
        if self.warehouse.value("SELECT count(*) FROM spellings"):
            self.db.execute(sql_file("told_apart", ids=ids))
        new_ids = self._new_ids()
        self.db.register(
            "new_ids", pa.table([[*new_ids], [*new_ids.values()]], ["asset_id", "new"])
        )
        parted = [kind for kind, schema in SCHEMAS.items() if "component" in schema.names]
        names = " UNION ".join(f"SELECT component FROM typed_{kind}" for kind in parted)
        usual: dict[str, str] = {}
        cases = ""
        for name in sorted(self.warehouse.query(names).component.dropna(), reverse=True):
            if (chosen := usual.setdefault(tidy(name).casefold(), name)) != name:
                cases += f" WHEN {literal(name)} THEN {literal(chosen)}"
        for kind, schema in _KINDS.items():
            source = f"typed_{kind}"
            if cases and "component" in schema.names:
                renamed = f"CASE component{cases} ELSE component END AS component"
                source = f"(SELECT * REPLACE ({renamed}) FROM {source})"
            if new_ids:
                # A join loses the order, which must be the same each time that the view is read.
                source = (
                    "(SELECT r.* EXCLUDE (_n) REPLACE (coalesce(s.new, r.asset_id) AS asset_id) "
                    f"FROM (SELECT *, row_number() OVER () AS _n FROM {source}) AS r "
                    "LEFT JOIN new_ids AS s USING (asset_id) ORDER BY _n)"
                )
            self.db.execute(f"CREATE OR REPLACE TEMP VIEW read_{kind} AS FROM {source}")

    def _new_ids(self) -> dict[str, str]:
        """The id to use for each that has lost its padding, or has since been given up."""
        new_ids = dict(
            self.db.sql("SELECT asset_id, longest FROM spellings WHERE NOT told_apart").fetchall()
        )
        if "previous_id" in self.warehouse.columns("typed_assets"):
            successors = dict(self.db.sql(sql_file("renumbered")).fetchall())
            for old, new in successors.items():
                while new in successors:
                    new = successors[new]
                new_ids[old] = new_ids.get(new, new)
        return new_ids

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

    @cached_property
    def _ranges(self) -> list[str]:
        """Conditions that divide the records by asset id, in order. Those with none come last."""
        every = " UNION ALL ".join(f"SELECT asset_id, source_row FROM typed_{k}" for k in SCHEMAS)
        total = self.warehouse.value(f"SELECT count(*) FROM ({every})")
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
        ranges, connection = self._ranges, Lock()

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
            self.db.register(name := f"losers_{len(self._rejected)}", in_batches(rows))
            self._rejected.append(f"({query(rows=name)})")
            union = " UNION ALL BY NAME ".join(self._rejected)
            self.db.execute(f"CREATE OR REPLACE TEMP VIEW rejected AS {union}")

    def keep(self, kind: str, rows: pa.Table) -> None:
        """Make these the kept records of a kind."""
        self.kept[kind] = rows
        self.db.register(f"kept_{kind}", in_batches(rows))

    def release(self, *kinds: str) -> None:
        """Free the memory of kept records that are no longer needed."""
        for kind in kinds:
            self.db.unregister(f"kept_{kind}")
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
