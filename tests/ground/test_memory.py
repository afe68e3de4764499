"""The yearly loop reuses its memory, and never takes any that is still in use."""

import tracemalloc

import numpy as np
import pytest

import mse
from mse.ground.memory import recycled
from mse.ground.streams import Streams
from mse.simulation.blocks import BLOCK_SIZE, Simulation

SHAPE = 17, 2048


@pytest.mark.parametrize(
    "hold", [lambda x: x[3], lambda x: x.T[None][0], lambda x: x.view("u1"), memoryview]
)
def test_memory_is_reused_only_once_no_view_of_it_is_left(hold):
    first = recycled(SHAPE)
    address, view = first.ctypes.data, hold(first)
    del first
    second = recycled(SHAPE)
    assert second.ctypes.data != address
    del view
    assert recycled(SHAPE).ctypes.data == address


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("albacore", {"uncertainty.method": "none"}),
        ("hoki", {"uncertainty.samples": 20, "uncertainty.effective_size": 20}),
        ("sbw-bounty", {"uncertainty.method": "none"}),
    ],
)
def test_a_years_step_makes_no_array_by_age(name, changes):
    case = mse.load(name, changes | {"variants": {}}).cases[0]
    ensemble = Simulation.of(case, case.condition()).ensemble
    streams = Streams(1, 0, BLOCK_SIZE)
    dynamics = ensemble.start(np.zeros(BLOCK_SIZE, int), case.projection, streams)
    state, target = dynamics.initial, case.model.fisheries.divide(1.0, BLOCK_SIZE)
    dynamics.step(state, case.years[0], target, False)
    tracemalloc.start()
    try:
        kept = dynamics.step(state, case.years[0], target, False)
        largest = max(trace.size for trace in tracemalloc.take_snapshot().traces)
    finally:
        tracemalloc.stop()
    assert kept[0][0].nbytes > 9 * BLOCK_SIZE * 8 > largest
