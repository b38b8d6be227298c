"""core.files: every input row is kept or set aside, and a file with too many bad rows fails."""

import numpy as np
import pandas as pd

from tenken.errors import DataError
from tenken.ingest.staging import Staging
from tenken.messages import tr
from tenken.readers.parsed import SCHEMAS
from tenken.resources.warehouse import sql_file
from tenken.text import literal


def account(staging: Staging, max_bad_share: float) -> pd.DataFrame:
    """The rows of core.files. Raises DataError for a file with a larger share of bad rows."""
    numbers = np.array([0, *(staging.names.index(part.source_file) for part in staging.parts)])

    def rows_of(*queries: str) -> list[np.ndarray]:
        """For each file, which of its rows the queries give."""
        union = " UNION ALL ".join(f"SELECT _part, source_row FROM ({query})" for query in queries)
        found = staging.warehouse.db.execute(union).fetchnumpy()
        marks = np.zeros(starts[-1], bool)
        marks[starts[numbers[found["_part"]]] + found["source_row"]] = True
        return np.split(marks, starts[1:-1])

    kept = [f"FROM kept_{kind}" for kind in SCHEMAS]
    unused = ["FROM read_set_aside", "FROM rejected"]
    every = " UNION ALL ".join(f"SELECT _part, source_row FROM ({q})" for q in (*kept, *unused))
    last = staging.warehouse.query(f"SELECT _part, max(source_row) AS n FROM ({every}) GROUP BY 1")
    sizes = np.zeros(len(staging.names), int)
    np.maximum.at(sizes, numbers[last["_part"].to_numpy(int)], last.n.to_numpy(int) + 1)
    starts = np.r_[0, np.cumsum(sizes)]
    used, aside = rows_of(*kept), rows_of(*unused)
    bad = rows_of("FROM read_set_aside WHERE bad", "FROM rejected WHERE reason = 'conflict'")
    rows = []
    for n, name in enumerate(staging.names):
        parts = [part for part in staging.parts if part.source_file == name]
        formats = dict.fromkeys(part.format for part in parts)
        rows.append(
            {
                "source_file": name,
                "format": ", ".join(formats),
                "sha256": parts[0].file.sha256,
                "rows_read": max(part.rows_read for part in parts),
                "rows_kept": used[n].sum(),
                "rows_set_aside": (aside[n] & ~used[n]).sum(),
                "rows_bad": bad[n].sum(),
            }
        )
        if rows[-1]["rows_bad"] > max_bad_share * rows[-1]["rows_read"]:
            raise _mostly_bad(staging, name, bad[n].sum(), rows[-1]["rows_read"], max_bad_share)
    return pd.DataFrame(rows)


def _mostly_bad(staging: Staging, name: str, bad: int, read: int, allowed: float) -> DataError:
    causes = staging.warehouse.query(
        "SELECT reason, count(*) AS n, min(source_row) AS first, arg_min(detail, source_row) "
        "FROM (SELECT _part, source_row, reason, detail FROM read_set_aside WHERE bad UNION ALL "
        "SELECT _part, source_row, reason, detail FROM rejected WHERE reason = 'conflict') "
        "WHERE file_name(_part) = ? GROUP BY reason ORDER BY n DESC, reason LIMIT 3",
        name,
    )
    listed = "".join(
        "\n  "
        + tr(
            "{reason}: {n:,}, first in row {row} ({detail})",
            reason=reason,
            n=n,
            row=row,
            detail=detail,
        )
        for reason, n, row, detail in causes.itertuples(index=False)
    )
    return DataError(
        tr(
            "{name}: {bad:,} of {read:,} rows are bad, more than the {allowed:.0%} "
            "allowed.{listed}\nCorrect the file, or its [[source]] and the [scale]; list "
            "values that mean no rating as `missing`. To go on without these rows, raise "
            "[project] max_bad_share.",
            name=name,
            bad=bad,
            read=read,
            allowed=allowed,
            listed=listed,
        )
    )


def set_aside_query(pairs: str) -> str:
    """core.set_aside, with the details of pairs worded in the user's language.

    `pairs` names the table of the pairs that are set aside.
    """
    reasons = {
        "standard_changed": tr("the rating standard changed between"),
        "repaired": tr("a repair or rebuilding lies between"),
        "improved": tr("the rating improves with no repair on record"),
        "already_worst": tr("it starts at the worst rank"),
        "missing_covariate": tr("a covariate has no value"),
    }
    cases = " ".join(f"WHEN '{code}' THEN {literal(words)}" for code, words in reasons.items())
    # DuckDB's format() fills in these numbered places for each pair.
    places = {"start": "{0}", "end": "{1}", "why": "{2}"}
    return sql_file(
        "core.set_aside",
        pairs=pairs,
        why=f"CASE reason {cases} END",
        undated=literal(tr("{start} to {end}: {why}", **places)),
        dated=literal(tr("{start} to {end} since {day}: {why}", **places, day="{3}")),
    )
