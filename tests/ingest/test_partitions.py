"""A large inbox is compared in ranges and stored in partitions, and neither changes a result."""

import numpy as np
import pandas as pd
import pytest

from support import command, opened_run, query, run_project, simulated_inspections, write_project
from tenken.errors import DataError
from tenken.ingest import building, partitions, staging

SETTINGS = """
[project]
max_bad_share = 0.2
[scale]
ratings = ["1", "2", "3", "4"]
[[source]]
files = "inbox/round*.csv"
format = "inspections"
[[source]]
files = "inbox/assets*.csv"
format = "assets"
[[source]]
files = "inbox/repairs*.csv"
format = "repairs"
[hazard]
covariates = ["length"]
"""


def region(name, seed):
    """One region's files, with repeats, contradictions, gaps and ids that have lost their zeros."""
    rng, seen = np.random.default_rng(seed), simulated_inspections(assets=60, seed=seed)
    seen = seen.assign(asset_id=seen.asset_id.str.replace("A", f"{name}-"), component="deck")
    ids = seen.asset_id.unique()
    late = pd.concat([seen[100:], seen[5:8].assign(rating=4), seen[8:9].assign(rating="x")])
    late["asset_id"] = late.asset_id.replace(ids[50], f"{name}-50")
    lengths = pd.DataFrame({"asset_id": ids, "length": rng.integers(5, 50, 60)})[2:]
    return {
        f"round-{name}-1": seen[:120].sample(frac=1, random_state=seed),
        f"round-{name}-2": late,
        f"assets-{name}": lengths,
        f"repairs-{name}": pd.DataFrame({"asset_id": ids[:8], "repaired_on": "2021-01-01"}).assign(
            repaired_on=["2012-01-01", "2021-01-01"] * 4
        ),
    }


FILES = region("B", 1) | region("M", 2) | region("X", 3)


@pytest.fixture
def built(monkeypatch):
    """Makes each region a partition of several ranges, and lists the first file of each built."""
    monkeypatch.setattr(partitions, "PARTITION_RECORDS", 200)
    monkeypatch.setattr(staging, "RANGE_RECORDS", 100)
    firsts, store = [], building.CoreTables._store

    def noting(self, key, parts):
        firsts.append(parts[0].source_file.removeprefix("inbox/assets-").removesuffix(".csv"))
        return store(self, key, parts)

    monkeypatch.setattr(building.CoreTables, "_store", noting)
    return firsts


def core(directory):
    """The rows of every core table and partition, as they are stored, and the step's warnings."""
    with opened_run(directory, "records") as run:
        names = [name for name in run.warehouse.tables() if not name.startswith("inbox.")]
        rows = {name: run.warehouse.db.sql(f"FROM {name}").fetchall() for name in names}
        columns = {name: run.warehouse.columns(name) for name in names}
        return {name: (columns[name], rows[name]) for name in names}, run.step_warnings["records"]


def unordered(found):
    tables, warnings = found
    own = {name: table for name, table in tables.items() if name.startswith("core.")}
    return {
        name: (columns, sorted(rows, key=repr)) for name, (columns, rows) in own.items()
    }, warnings


@pytest.fixture(scope="module")
def undivided(tmp_path_factory):
    return core(write_project(tmp_path_factory.mktemp("undivided"), SETTINGS, **FILES))


def test_partitions_hold_the_rows_of_undivided_tables(tmp_path, undivided, built, monkeypatch):
    monkeypatch.setattr(staging, "RANGE_RECORDS", 50)
    found = core(write_project(tmp_path, SETTINGS, **FILES))
    assert built == ["B", "M", "X"]
    assert unordered(found) == unordered(undivided)
    for name in ("core.inspections", "core.pairs", "core.conditions"):
        assert found[0][name] == undivided[0][name]
    reasons = {row[5] for row in found[0]["core.set_aside"][1]}
    assert reasons >= {"duplicate", "conflict", "unknown_rating", "repaired", "missing_covariate"}


LATER = pd.DataFrame(
    {"asset_id": ["M-0003"], "component": "deck", "inspected_on": "2024-05-01", "rating": 4}
)
BOTH = pd.DataFrame({"asset_id": ["M-0020", "X-0020"], "repaired_on": "2017-01-01"})
DATED = SETTINGS.replace("[scale]", "as_of = 2030-01-01\n[scale]")
# In turn: the files that change, the settings, and the partitions that must be built again.
EDITS = {
    "a later round, which moves the as-of date": ({"round-M-3": LATER}, SETTINGS, "M"),
    "a stated as-of date": ({}, DATED, ""),
    "a removed file": ({"repairs-X": None}, DATED, "X"),
    "a file that joins two regions": ({"repairs-both": BOTH}, DATED, "M"),
    "a new column": ({"round-M-3": LATER.assign(crew="a")}, DATED, "BM"),
    "another spelling": (
        {"round-M-3": LATER.assign(crew="a", component="dECK", rating=3)},
        DATED,
        "BM",
    ),
    "a setting of pairs": ({}, DATED + "standard_changed = [2018-01-01]", "BM"),
}


def test_each_edit_rebuilds_what_it_touches_and_leaves_nothing_stale(tmp_path, built, monkeypatch):
    files, edited = FILES, tmp_path / "edited"
    before = core(write_project(edited, SETTINGS, **files))
    for edit, (changes, settings, touched) in EDITS.items():
        built.clear()
        for name in changes:
            (edited / f"inbox/{name}.csv").unlink(missing_ok=True)
        files = {name: rows for name, rows in (files | changes).items() if rows is not None}
        after = core(write_project(edited, settings, **files))
        assert "".join(built) == touched and after != before, edit
        with monkeypatch.context() as undivided:
            undivided.setattr(partitions, "PARTITION_RECORDS", 10_000)
            whole = core(write_project(tmp_path / edit, settings, **files))
        assert unordered(before := after) == unordered(whole), edit


def test_the_order_of_arrival_leaves_no_trace(tmp_path, built):
    late = {name: rows for name, rows in FILES.items() if "-M" in name}
    early = {name: rows for name, rows in FILES.items() if name not in late}
    # Its ids keep their zeros, since a new spelling would rebuild every partition.
    late["round-M-2"] = late["round-M-2"].replace({"M-50": "M-0050"})
    core(write_project(tmp_path / "edited", SETTINGS, **early))
    edited = core(write_project(tmp_path / "edited", SETTINGS, **late))
    assert built == ["B", "X", "M"]
    assert edited == core(write_project(tmp_path / "fresh", SETTINGS, **early, **late))


@pytest.mark.parametrize("column", ["crew", "file_index"])
def test_files_with_the_same_columns_keep_their_own_names(tmp_path, column):
    files = {
        f"round{n}": LATER.assign(inspected_on=f"201{n}-01-01", **{column: 0}) for n in range(3)
    }
    tables, _ = core(write_project(tmp_path, SETTINGS.replace('"length"', ""), **files))
    assert [row[8] for row in tables["core.inspections"][1]] == [f"inbox/{n}.csv" for n in files]


def test_an_id_that_lost_its_zeros_ties_two_partitions(tmp_path, built, monkeypatch):
    def rounds(*ids, year):
        return pd.DataFrame({"asset_id": ids, "inspected_on": f"{year}-01-01", "rating": 2})

    monkeypatch.setattr(partitions, "PARTITION_RECORDS", 2)
    files = {"round1": rounds("007", "008", year=2010), "round2": rounds("7", "9", year=2015)}
    tables, _ = core(write_project(tmp_path, SETTINGS.replace('"length"', ""), **files))
    assert [row[0] for row in tables["core.pairs"][1]] == ["007"]


def test_a_failure_or_a_smaller_inbox_leaves_no_stale_partition(
    tmp_path, undivided, built, monkeypatch
):
    first = core(write_project(tmp_path, SETTINGS, **FILES))
    with pytest.raises(DataError, match="round-M-3"):
        core(write_project(tmp_path, SETTINGS, **{"round-M-3": LATER.assign(rating="x")}))
    (tmp_path / "inbox/round-M-3.csv").unlink()
    assert core(tmp_path) == first
    monkeypatch.setattr(partitions, "PARTITION_RECORDS", 10_000)
    monkeypatch.setattr(staging, "RANGE_RECORDS", 10_000)
    assert core(write_project(tmp_path, SETTINGS.replace("0.2", "0.3"))) == undivided


def test_the_results_are_described_and_exported_like_tables(tmp_path, built):
    ask = run_project(tmp_path, SETTINGS, **FILES)
    assert len(ask("FROM forecast.assets")) == 180
    for listing in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        assert ask(f"FROM {listing} WHERE NOT internal AND comment IS NULL").empty
    assert command("export", tmp_path).returncode == 0
    written = {path.stem: path for path in (tmp_path / "results/export").iterdir()}
    assert not any(name.startswith("partitions") for name in written)
    assert len(pd.read_csv(written["core.pairs"])) == len(query(tmp_path, "FROM core.pairs"))
