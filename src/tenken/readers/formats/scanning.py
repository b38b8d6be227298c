"""Picks a few fields from each line of a wide file, without copying or decoding the others."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from tenken.numerics.compiled import compiled_in_place

_COMMA, _LINE_END = b",\n"
_PADDING = np.isin(np.arange(256), list(b" \r'\""))


@compiled_in_place
def _separators(codes: np.ndarray, places: np.ndarray, firsts: np.ndarray) -> int:
    """Fill in where each field starts, and which field starts each line. Gives the lines."""
    fields = lines = 0
    for at in range(len(codes)):
        # Always stored and only sometimes counted, which is quicker than a branch for each comma.
        places[np.uint64(fields + 1)] = at + 1
        fields += codes[at] == _COMMA
        if codes[at] == _LINE_END:
            fields += 1
            lines += 1
            firsts[lines] = fields
    return lines


@compiled_in_place
def _gather(
    codes: np.ndarray, starts: np.ndarray, ends: np.ndarray, out: np.ndarray, offsets: np.ndarray
) -> None:
    """Copy each span, without its padding and quotes, into Arrow's layout for strings."""
    size = 0
    for n in range(len(starts)):
        start, end = starts[n], ends[n]
        while start < end and _PADDING[codes[start]]:
            start += 1
        while start < end and _PADDING[codes[end - 1]]:
            end -= 1
        for at in range(start, end):
            out[np.uint64(size)] = codes[np.uint64(at)]
            size += 1
        offsets[n + 1] = size


def pick_columns(
    block: bytes, width: int, keep: Sequence[int], split: Callable[[str], list[str]]
) -> list[pa.Array]:
    """The columns to `keep` of whole lines of UTF-8, split at every comma.

    A line that then has not `width` fields goes to `split`, which must give that many.
    """
    block += b"" if block.endswith(b"\n") else b"\n"
    places, firsts = np.empty((2, len(block) + 2), np.int32)
    places[0] = firsts[0] = 0
    lines = _separators(np.frombuffer(block, np.uint8), places, firsts)
    odd = np.flatnonzero(np.diff(firsts[: lines + 1]) != width)
    chosen = np.array(keep)[:, None] + firsts[:lines]
    chosen[:, odd] = 0
    starts, ends = places[chosen], places[chosen + 1] - 1
    if len(odd):
        texts = (block[places[firsts[n]] : places[firsts[n + 1]]].decode() for n in odd)
        rows = [split(text.rstrip("\r\n")) for text in texts]
        fields = [row[n].encode() for n in keep for row in rows]
        edges = np.cumsum([len(block), *map(len, fields)])
        starts[:, odd], ends[:, odd] = (e.reshape(len(keep), -1) for e in (edges[:-1], edges[1:]))
        block += b"".join(fields)
    out, offsets = np.empty((ends - starts).sum(), np.uint8), np.zeros(starts.size + 1, np.int32)
    _gather(np.frombuffer(block, np.uint8), starts.ravel(), ends.ravel(), out, offsets)
    every = pa.StringArray.from_buffers(starts.size, pa.py_buffer(offsets), pa.py_buffer(out))
    return [every.slice(n * lines, lines) for n in range(len(keep))]
