import operator
import os
from functools import partial

import pytest
from distributed import Client

from compute.dispatch import run_blocks


@pytest.fixture
def client(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        yield client


def test_every_block_runs_elsewhere_and_keeps_its_label(client):
    blocks = [*((i, partial(pow, i, 2)) for i in range(50)), ("pid", os.getpid)]
    results = {label: result for label, result, _ in run_blocks(client, blocks)}
    assert results.pop("pid") != os.getpid()
    assert results == {i: i * i for i in range(50)}


def test_blocks_are_drawn_only_as_room_frees_up(client):
    drawn = []

    def blocks():
        for i in range(1000):
            drawn.append(i)
            yield i, partial(abs, i)

    results = run_blocks(client, blocks())
    next(results)
    results.close()
    assert len(drawn) < 50


def test_a_failing_block_raises_its_own_error(client):
    with pytest.raises(ZeroDivisionError):
        list(run_blocks(client, [(0, partial(operator.truediv, 1, 0))]))
