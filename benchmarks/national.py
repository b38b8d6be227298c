"""`tenken run` on a simulated National Bridge Inventory, and the quick commands."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.harness import Result, import_seconds, in_fresh_process, python, timed
from tenken.numerics.transition import draw_ranks
from tenken.readers.formats.nbi import INSPECTED, NUMBER, RATINGS, STATE

SETTINGS = """
[scale]
ratings = ["9", "8", "7", "6", "5", ["4", "3", "2", "1", "0"]]
[[source]]
files = "inbox/*.txt"
format = "nbi"
[hazard]
covariates = ["traffic", "truck_percent", "year_built"]
[inspection]
risk = 0.05
inspection_cost = 5_000
renewal_cost = 600_000
"""
RICHER = SETTINGS.replace("[hazard]", '[hazard]\nmodel = "auto"\nrepairs_follow = "condition"')
WIDTH = 123
NEXT_YEAR = "2024-24.txt"
RATES = np.array([0.3, 0.15, 0.07, 0.06, 0.05])
READ = "import sys, pandas\nfor f in sys.argv[1:]: pandas.read_csv(f, quotechar=chr(39))"


def write_inventory(inbox: Path, n: int, states: range, years: range) -> None:
    """Yearly files with the real ones' width, row length and two-yearly inspections."""
    rng = np.random.default_rng(states.start)

    def whole(low: int, high: int) -> np.ndarray:
        return rng.integers(low, high, n)

    def named(word: str) -> pa.Array:
        return pc.binary_join_element_wise(f"'{word} ", pc.cast(whole(1, 9999), "string"), "'", "")

    traffic = rng.lognormal(7, 1.6, n).clip(1, 3e5).astype(int)
    columns = {
        STATE: np.sort(whole(states.start, states.stop)),
        NUMBER: pc.utf8_lpad(pc.cast(rng.permutation(n) * 7, "string"), 15, "0"),
        "RECORD_TYPE_005A": np.ones(n, int),
        "FEATURES_DESC_006A": named("SIMULATED CREEK"),
        "FACILITY_CARRIED_007": named("COUNTY ROAD"),
        "LOCATION_009": named("2 MI N OF ROUTE"),
        "MIN_VERT_CLR_010": np.full(n, 99.99),
        "LAT_016": whole(30, 48) * 10**6 + whole(0, 60) * 10**4 + whole(0, 6000),
        "LONG_017": whole(70, 120) * 10**6 + whole(0, 60) * 10**4 + whole(0, 6000),
        "OWNER_022": whole(1, 5),
        "YEAR_BUILT_027": whole(1920, 2015),
        "ADT_029": traffic,
        "APPR_WIDTH_MT_032": whole(50, 200) / 10,
        "STRUCTURE_KIND_043A": whole(1, 8),
        "STRUCTURE_LEN_MT_049": whole(61, 2000) / 10,
        "DECK_WIDTH_MT_052": whole(50, 200) / 10,
        "YEAR_RECONSTRUCTED_106": np.zeros(n, int),
        "PERCENT_ADT_TRUCK_109": whole(0, 40),
    }
    kinds = [
        lambda: whole(0, 10),
        lambda: whole(0, 3),
        lambda: whole(0, 999) / 10,
        lambda: pa.array(["N", "Y", "A"]).take(whole(0, 3)),
        lambda: pa.nulls(n, pa.string()),
        lambda: whole(0, 9999),
    ]
    others = {f"ITEM_{k}": kinds[k % 6]() for k in range(WIDTH - len(columns) - 5)}
    rates = np.outer(np.exp(traffic / 3e5 + columns["PERCENT_ADT_TRUCK_109"] / 100), RATES)
    # As in the real inventory, about a quarter are culverts, with one rating instead of three.
    culvert, phase, month = rng.random(n) < 0.23, whole(0, 2), whole(1, 13)
    ranks = {item: draw_ranks(rates, np.ones(n), whole(0, 40), rng) for item in RATINGS.values()}
    for year in years:
        due = (year + phase) % 2 == 0
        columns[INSPECTED] = month * 100 + (year - ~due) % 100
        for item, rank in ranks.items():
            later = np.where(rng.random(n) < 0.03, 2, draw_ranks(rates, rank, 2, rng))
            ranks[item] = np.where(due, later, rank)
            rated = culvert == (item == RATINGS["culvert"])
            columns[item] = pa.array(list("N987654")).take(ranks[item] * rated)
        table = pa.table(columns | others)
        with (inbox / f"{year}-{states.start}.txt").open("wb") as file:
            file.write(",".join(table.column_names).encode() + b"\n")
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table, file, options)


def write_project(directory: Path, n: int, years: range = range(2019, 2024)) -> None:
    (directory / "inbox").mkdir(parents=True)
    (directory / "tenken.toml").write_text(SETTINGS, "utf-8")
    write_inventory(directory / "inbox", n, range(1, 51), years)


def write_by_state(directory: Path, n: int) -> None:
    """A file for each state and year. One state's next year lies beside the inbox."""
    (directory / "inbox").mkdir(parents=True)
    for state in range(1, 51):
        years = range(2019, 2024 + (state == 24))
        write_inventory(directory / "inbox", n // 50, range(state, state + 1), years)
    (directory / "inbox" / NEXT_YEAR).rename(directory / NEXT_YEAR)


def run_afresh(project: Path, settings: str = SETTINGS) -> tuple[float, float]:
    """The seconds and the peak gigabytes of a run that has nothing to reuse."""
    for folder in (".tenken", "results"):
        shutil.rmtree(project / folder, ignore_errors=True)
    (project / "tenken.toml").write_text(settings, "utf-8")
    return python("-m", "tenken", "run", project)


def take_turns(project: Path, n: int) -> tuple[float, float, float, float]:
    """The seconds of `read_csv`, a full run's seconds and gigabytes, and a refresh's seconds.

    They take turns, so that a change in the machine's speed touches all alike.
    """
    inbox = project / "inbox"
    reading, _ = python("-c", READ, *sorted(inbox.iterdir()))
    full, peak = run_afresh(project)
    write_inventory(inbox, n // 50, range(51, 52), range(2023, 2024))
    again, _ = python("-m", "tenken", "run", project)
    (inbox / "2023-51.txt").unlink()
    return reading, full, peak, again


def measure(quick: bool) -> list[Result]:
    n = 5_000 if quick else 620_000
    with tempfile.TemporaryDirectory() as scratch:
        warm, project, history = (Path(scratch, name) for name in ("warm", "national", "history"))
        write_project(warm, 2_000)
        for settings in (SETTINGS, RICHER):
            run_afresh(warm, settings)
        in_fresh_process(write_project, history, n // 10, range(1974, 2024))
        long, long_peak = run_afresh(history)
        shutil.rmtree(history)
        in_fresh_process(write_by_state, history, n)
        by_state, _ = run_afresh(history)
        (history / NEXT_YEAR).rename(history / "inbox" / NEXT_YEAR)
        next_year, _ = python("-m", "tenken", "run", history)
        shutil.rmtree(history)
        in_fresh_process(write_project, project, n)
        size = sum(file.stat().st_size for file in (project / "inbox").iterdir()) / 1e9
        richer, _ = run_afresh(project, RICHER)
        rounds = [take_turns(project, n) for _ in range(1 if quick else 3)]
        reading, full, peak, again = map(median, zip(*rounds, strict=True))
        reading -= import_seconds("pandas")
        # The quick commands need results that are up to date.
        python("-m", "tenken", "run", project)
        idle, helping, asking = (
            timed(lambda line=line: python("-m", "tenken", *line), 5)[0]
            for line in (
                ["run", project],
                ["--help"],
                ["sql", "FROM hazard.rates", "--project", project],
            )
        )
    stack = import_seconds("dagster, pandas, duckdb")

    def against_import(work: str, seconds: float, limit: float, target: str) -> Result:
        measured = f"{seconds:.2f} s, {seconds / stack:.2f}× the import ({stack:.2f} s)"
        return Result(work, measured, target, seconds <= limit * stack)

    return [
        Result(
            f"`tenken run`: {n:,} structures, 5 files, {size:.1f} GB",
            f"{full:.1f} s, {full / reading:.2f}× `pandas.read_csv` ({reading:.1f} s)",
            "3×",
            full <= 3 * reading,
        ),
        Result("its peak memory", f"{peak:.2f} GB", "3 GB", peak < 3),
        Result(
            "the same after one more state's file",
            f"{again:.1f} s, {again / full:.2f} of the full run",
            "0.4",
            again <= 0.4 * full,
        ),
        Result(
            "as 250 files, one for each state and year, and then one state's next year",
            f"{by_state:.1f} s, and then {next_year:.1f} s: {next_year / by_state:.2f}",
            "0.4",
            next_year <= 0.4 * by_state,
        ),
        Result(
            'the same with `model = "auto"` and `repairs_follow = "condition"`',
            f"{richer:.1f} s, {richer / full:.2f}× the plain run",
            "3×",
            richer <= 3 * full,
        ),
        Result(
            "as many rows in 50 yearly files, of a tenth of the structures",
            f"{long:.1f} s and {long_peak:.2f} GB: {long / full:.2f}× and {long_peak / peak:.2f}×",
            "1.25× the national run",
            long <= 1.25 * full and long_peak <= 1.25 * peak,
        ),
        against_import("`tenken run`, nothing changed", idle, 1.5, "1.5×"),
        against_import("`tenken --help`", helping, 1 / 3, "a third"),
        against_import("`tenken sql`", asking, 1 / 3, "a third"),
    ]
