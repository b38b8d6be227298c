"""Grouping, against pandas."""

import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from tenken.ingest.groups import latest

ROW = st.fixed_dictionaries(
    {
        "id": st.sampled_from(["", "a", "B", "橋"]),
        "when": st.none() | st.integers(0, 3),
        "value": st.none() | st.integers(0, 9),
    }
)
SCHEMA = pa.schema({"id": pa.string(), "when": pa.int32(), "value": pa.float64()})


@given(st.lists(ROW, max_size=12))
def test_the_latest_known_value_of_each_key(records):
    rows = pa.concat_tables(pa.Table.from_pylist(r, SCHEMA) for r in (records[:4], records[4:]))
    expected = rows.to_pandas().sort_values("when", kind="stable").groupby("id").last().value
    got = latest(rows, ["id"], ["when"], ["value"]).to_pandas()
    assert list(got.id) == list(expected.index)
    assert list(got.value.fillna(-1)) == list(expected.fillna(-1))
    last = (
        rows.to_pandas().sort_values("when", kind="stable").groupby("id").value.last(skipna=False)
    )
    unfilled = latest(rows, ["id"], ["when"], []).to_pandas()
    assert list(unfilled.value.fillna(-1)) == list(last.fillna(-1))
