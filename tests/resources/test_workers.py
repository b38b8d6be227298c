"""Tasks shared with other processes come back in order, whatever becomes of those."""

import os
from functools import partial

import psutil
import pytest

from tenken.resources.workers import on_workers

# The first task, which this process takes, waits until a worker has begun another.
TASKS = """
import os, time

def task(folder, parent, fate, number):
    if os.getpid() != parent:
        (folder / "begun").touch()
        if fate == "dies":
            os._exit(1)
    while not number and not (folder / "begun").exists():
        time.sleep(0.01)
    if fate == "raises" and number:
        raise ValueError("no such number")
    return number**2, os.getpid()
"""


@pytest.fixture
def shared(tmp_path, monkeypatch):
    (tmp_path / "shared_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    from shared_tasks import task

    return lambda fate: on_workers(partial(task, tmp_path, os.getpid(), fate), range(4), 1)


@pytest.mark.parametrize("fate, processes", [("lives", 2), ("dies", 1)])
def test_the_results_are_whole_and_in_order(shared, fate, processes):
    squares, places = zip(*shared(fate), strict=True)
    assert squares == (0, 1, 4, 9) and len(set(places)) == processes
    assert not any(map(psutil.pid_exists, set(places) - {os.getpid()}))


def test_an_error_is_raised_here(shared):
    with pytest.raises(ValueError, match="no such number"):
        shared("raises")
