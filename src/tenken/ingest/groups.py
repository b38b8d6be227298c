"""Groups millions of rows by a key, several times quicker than sorting them by text in SQL."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tenken.numerics.compiled import Ints

BATCH_ROWS = 122_880


def positions(column: pa.ChunkedArray) -> tuple[Ints, int]:
    """Each value's position among the sorted distinct values (nulls last), and their number."""
    encoded = pc.dictionary_encode(column, null_encoding="encode").combine_chunks()
    place = np.empty(len(encoded.dictionary), np.int64)
    place[pc.sort_indices(encoded.dictionary).to_numpy()] = np.arange(len(place))
    return place.take(encoded.indices.to_numpy()), len(place)


def grouped(rows: pa.Table, key: Sequence[str], within: Sequence[str]) -> tuple[Ints, Ints]:
    """The rows' order by `key`, then `within`, then as given; and where in it each key starts."""
    codes, size = np.zeros(len(rows), np.int64), 1
    columns = [rows[name] for name in (*key, *within)]
    for n, (place, count) in enumerate(map(positions, columns), 1):
        if size * count >= 2**62:
            codes, size = np.unique(codes, return_inverse=True)[1], len(rows)
        codes, size = codes * count + place, size * count
        if n == len(key):
            groups = codes
    if (codes[1:] >= codes[:-1]).all():
        order = np.arange(len(rows))
    elif size << (bits := len(rows).bit_length()) < 2**63:
        # Sorting plain numbers is five times quicker than finding their order.
        order = codes << bits | np.arange(len(rows))
        order.sort()
        order &= 2**bits - 1
    else:
        order = np.argsort(codes, kind="stable")
    return order, np.flatnonzero(np.diff(groups[order], prepend=-1))


def winning_rows(rows: pa.Table, key: Sequence[str], editions: Ints) -> tuple[Ints, Ints]:
    """The rows to keep, in order of `key`; and for every row the one kept in its place, or -1.

    `rows` have a `_value` to agree on, and a `_part` that indexes `editions`.
    """
    if not len(rows):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    order, starts = grouped(rows, key, ["_part"])
    values = positions(rows["_value"])[0][order]
    places = _trusted(values, editions[rows["_part"].to_numpy()[order]], starts)
    kept = np.where(places >= 0, order[places], -1)
    winners = np.empty_like(order)
    winners[order] = np.repeat(kept, np.diff(starts, append=len(order)))
    return kept[kept >= 0], winners


def _trusted(values: Ints, editions: Ints, starts: Ints) -> Ints:
    """The row to keep of each group of rows, or -1 where they contradict one another.

    Where values differ, it is the first row of the editions that come after the last to disagree
    with the latest. An edition of 0 is unknown, and settles nothing. `starts` are the groups' first
    rows.
    """
    kept = starts.copy()
    differs = np.minimum.reduceat(values, starts) < np.maximum.reduceat(values, starts)
    ends = np.r_[starts[1:], len(values)]
    for group in np.flatnonzero(differs).tolist():
        own, dated = (each[starts[group] : ends[group]].tolist() for each in (values, editions))
        latest = own[dated.index(max(dated))]
        outdated = max(n for value, n in zip(own, dated, strict=True) if value != latest)
        settled = min(dated) > 0 and outdated < max(dated)
        later = (place for place, n in enumerate(dated, starts[group]) if n > outdated)
        kept[group] = next(later) if settled else -1
    return kept


def in_batches(rows: pa.Table) -> pa.Table:
    """The same rows, in pieces that DuckDB can share among its threads."""
    return pa.Table.from_batches(rows.to_batches(BATCH_ROWS), rows.schema)


def latest(
    rows: pa.Table, key: Sequence[str], when: Sequence[str], filled: Collection[str]
) -> pa.Table:
    """The last row of each key, in order. A null in the columns `filled` takes a past value."""
    if not len(rows):
        return rows
    order, starts = grouped(rows, key, when)

    def last_of(name: str) -> pa.ChunkedArray:
        column, last = rows[name], np.r_[starts[1:], len(order)] - 1
        if column.null_count and name in filled:
            known = column.is_valid().to_numpy()[order] * np.arange(len(order))
            last = np.maximum(np.maximum.reduceat(known, starts), starts)
        return column.take(order[last])

    return pa.table(list(map(last_of, rows.column_names)), schema=rows.schema)


def beside_next(rows: pa.Table, of_next: Sequence[str]) -> pa.Table:
    """Each row but the last, with its place as `_row`, and the next's columns as `_next_NAME`."""
    count = max(len(rows) - 1, 0)
    columns = {name: rows[name].slice(0, count) for name in rows.column_names}
    columns |= {f"_next_{name}": rows[name].slice(1) for name in of_next}
    return pa.table(columns | {"_row": np.arange(count, dtype=np.int32)})
