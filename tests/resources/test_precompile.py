"""The kernels that helpers compile ahead are those that a run goes on to call."""

import json
from importlib import import_module

import numpy as np
from plan_support import World

from support import simulated_pairs
from tenken.budget.solver.futures import RandomDraws
from tenken.budget.solver.programme import make_plan
from tenken.deterioration.markov.fit import fit_mle
from tenken.numerics.shares import shares_over_time
from tenken.numerics.transition import transition_rows
from tenken.resources.precompile import KERNELS, _numba_type, described


def test_the_list_of_kernels_is_current():
    make_plan(World(4, 3, 0, cycle=2).portfolio(), 10.0, RandomDraws(0, 5))
    fit_mle(simulated_pairs([[-1.0]] * 2, 50, 0))
    rates, ranks, ones = np.ones((2, 2)), np.ones(2, int), np.ones(2)
    transition_rows(rates, ranks, ones)
    shares_over_time(rates, ranks, ones, ones, np.arange(2.0))
    for module, name, types in json.loads(KERNELS.read_text("utf-8")):
        signature = tuple(map(_numba_type, types))
        assert list(map(described, signature)) == types
        called = getattr(import_module(module), name).signatures
        assert signature in called, "run `python -m benchmarks.demo`"
