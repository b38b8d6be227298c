"""From files to pairs: every row is used, or set aside with its file, row and reason."""

import math

import pandas as pd
import pytest

import tenken
from support import FOUR_RANKS, opened_run, run_project, write_project

SETTINGS = """
[project]
max_bad_share = 0.5
[scale]
ratings = ["A", ["B", "B-"], "C"]
[[source]]
files = "inbox/seen*.csv"
format = "inspections"
[[source]]
files = "inbox/pairs.csv"
format = "pairs"
[[source]]
files = "inbox/repairs.csv"
format = "repairs"
[[source]]
files = "inbox/assets.csv"
format = "assets"
[hazard]
covariates = ['load "t"; --']
"""
SEEN = """asset_id,inspected_on,rating,rating_after_repair,repair_count,"load ""t""; --"
plain,2010-01-01,A,,,1
plain,2014-01-01,B-,,,2
plain,2014-01-01,B-,,,2
clash,2010-01-01,A,,,1
clash,2010-01-01,B,,,1
typo,2010-01-01,Z,,,1
typo,2010-02-30,A,,,1
mended,2010-01-01,C,A,,3
mended,2012-01-01,A,,,3
counted,2010-01-01,B,,1,1
counted,2012-01-01,B,,2,1
listed,2010-01-01,B,,,1
listed,2012-01-01,A,,,1
better,2010-01-01,C,,,1
better,2012-01-01,B,,,1
worst,2010-01-01,C,,,
worst,2012-01-01,C,,,
blank,2010-01-01,A,,,
blank,2012-01-01,A,,,5
filled,2010-01-01,B,,,
filled,2012-01-01,C,,,
007,2010-01-01,B,,,4
once,2010-01-01,B,A,,4
"""
FILES = {
    "seen": SEEN,
    "seen2": "asset_id,inspected_on,rating\n7,2011-01-01,B\n",
    "repairs": "asset_id,repaired_on\nlisted,2011-05-01\n",
    "assets": 'asset_id,"load ""t""; --"\nfilled,9\nplain,100\n',
    "pairs": 'rating_from,rating_to,interval_years,count,"load ""t""; --"\n'
    "A,B,3,2,6\nA,B,3,2,6\nA,B,-3,1,6\nA,C,3,0,6\n",
}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    return run_project(tmp_path_factory.mktemp("records"), SETTINGS, **FILES)


def rows(frame):
    return [tuple(None if pd.isna(v) else v for v in row) for row in frame.to_numpy()]


def test_pairs_start_after_the_repair_with_the_earlier_covariates(ask):
    load = '"load ""t""; --"'
    got = ask(f"SELECT asset_id, rank_from, rank_to, interval_years, {load} FROM core.pairs")
    assert sorted(rows(got), key=str) == [
        ("007", 2, 2, 365 / 365.25, 4),
        ("filled", 2, 3, 730 / 365.25, 9),
        ("mended", 1, 1, 730 / 365.25, 3),
        ("plain", 1, 2, 4, 1),
        (None, 1, 2, 3, 6),
        (None, 1, 2, 3, 6),
    ]


def test_pairs_are_set_aside_for_the_first_reason_that_holds(ask):
    got = ask(
        "SELECT asset_id, source_row, reason FROM core.set_aside WHERE level = 'pair' ORDER BY 2"
    )
    assert rows(got) == [
        ("counted", 12, "repaired"),
        ("listed", 14, "repaired"),
        ("better", 16, "improved"),
        ("worst", 18, "already_worst"),
        ("blank", 20, "missing_covariate"),
    ]


def test_every_row_is_accounted_for(ask):
    aside = ask("FROM core.set_aside WHERE level = 'record' ORDER BY source_file, source_row")
    assert list(aside.source_row) == [4, 5, 4, 5, 6, 7, 8]
    assert list(aside.reason[2:5]) == ["duplicate", "conflict", "conflict"]
    files = ask("SELECT rows_read, rows_kept, rows_set_aside FROM core.files ORDER BY source_file")
    assert rows(files) == [(2, 2, 0), (4, 2, 2), (1, 1, 0), (23, 18, 5), (1, 1, 0)]


def test_the_repair_effect_starts_from_each_asset_once(ask):
    assert set(ask("FROM repair.effect").n_assets) == {10 + 4}


def test_every_table_and_column_has_a_comment(ask):
    for listing in ("duckdb_tables()", "duckdb_columns()"):
        assert ask(f"FROM {listing} WHERE NOT internal AND coalesce(comment, '') = ''").empty


@pytest.mark.parametrize(
    ("seen", "said"),
    [
        ("asset_id,inspected_on,rating\n" + "a,2010-01-01,Z\n" * 3, "max_bad_share"),
        ("asset_id,inspected_on,colour\na,2010-01-01,red\n", "rating"),
    ],
)
def test_an_unusable_file_fails_the_run_by_name(tmp_path, seen, said):
    write_project(tmp_path, SETTINGS, **FILES | {"seen3": seen})
    with pytest.raises(tenken.DataError, match=rf"(?s)inbox/seen3\.csv.*{said}"):
        tenken.run(tmp_path)
    assert not (tmp_path / "results/tenken.duckdb").exists()


def test_spellings_of_ids_and_components(tmp_path):
    header = "asset_id,component,inspected_on,rating\n"
    ask = run_project(
        tmp_path,
        SETTINGS.split("[hazard]")[0],
        seen=header
        + "48-001,Deck,2010,A\n01,Deck,2010,A\n1,Deck,2010,B\n05,Deck,2010,A\n5,Deck,2012,A",
        seen2=header + "48-1,deck,2015,B\n01,deck,2015,A\n1,deck,2015,C\n",
    )
    got = ask("SELECT asset_id, component, rank_from, rank_to FROM core.pairs")
    assert rows(got) == [
        ("01", "deck", 1, 1),
        ("05", "deck", 1, 1),
        ("1", "deck", 2, 3),
        ("48-001", "deck", 1, 2),
    ]
    assert ask("FROM core.warnings").message.str.contains("leading zeros").sum() == 2


def test_a_published_model_takes_its_typical_asset_from_the_assets_file(tmp_path):
    settings = SETTINGS + "coefficients = [[-2, 0.1], [-1, 0]]"
    ask = run_project(tmp_path, settings, assets='asset_id,"load ""t""; --"\na,5\nb,15\n')
    assert list(ask("FROM hazard.rates").expected_years) == pytest.approx([math.e, math.e])


def test_an_exact_rating_takes_no_better_end_from_an_earlier_one(tmp_path):
    rows = (
        "asset_id,inspected_on,rating\nA,2010-01-01,1 or 2\nA,2015-01-01,3\nB,2015-01-01,2 or 3\n"
    )
    with opened_run(write_project(tmp_path, FOUR_RANKS, seen=rows), "records") as run:
        found = run.warehouse.db.sql("SELECT asset_id, rank, rank_best FROM core.conditions")
        assert found.fetchall() == [("A", 3, None), ("B", 3, 2)]
