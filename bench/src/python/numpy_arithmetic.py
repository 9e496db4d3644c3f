"""The four files of `bench/models` in NumPy, in float64.

Arguments: the model, its size, the ticks before the clock starts, and the ticks on it.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def life(side: int) -> Iterator[Array]:
    state = (np.random.default_rng(0).random((side, side)) < 0.2).astype(np.float64)
    while True:
        three = state + np.roll(state, 1, 0) + np.roll(state, -1, 0)
        around = three + np.roll(three, 1, 1) + np.roll(three, -1, 1) - state
        state = ((around == 3) | ((around == 2) & (state == 1))).astype(np.float64)
        yield state


def laplacian(field: Array) -> Array:
    vertical = np.roll(field, 1, 0) + np.roll(field, -1, 0)
    return vertical + np.roll(field, 1, 1) + np.roll(field, -1, 1) - 4 * field


def gray_scott(side: int) -> Iterator[Array]:
    is_central = np.abs(np.arange(side) - side / 2) < 10
    a = np.ones((side, side))
    b = 0.25 * np.outer(is_central, is_central).astype(np.float64)
    while True:
        reaction = a * b * b
        a += 0.16 * laplacian(a) - reaction + 0.035 * (1 - a)
        b += 0.08 * laplacian(b) + reaction - 0.1 * b
        yield b


def savers(count: int) -> Iterator[Array]:
    ids = np.arange(count, dtype=np.float64)
    savings = 1 + ids % 7
    wage = 1 + ids % 3
    while True:
        bought = np.minimum(savings, 0.6 * wage + 0.05 * savings)
        levy = np.where(wage > 1.5, 0.3 * (wage - 1.5), 0)
        savings = savings * 1.01 + wage - levy - bought
        wage = 0.9 * wage + 0.1 * np.sqrt(savings)
        yield savings


def pairs(count: int) -> Iterator[Array]:
    view = np.arange(count, dtype=np.float64) / count
    while True:
        is_near = np.abs(view[:, None] - view) < 0.1003
        view = is_near @ view / is_near.sum(axis=1)
        yield view * view


MODELS: dict[str, Callable[[int], Iterator[Array]]] = {
    "life": life,
    "gray-scott": gray_scott,
    "savers": savers,
    "pairs": pairs,
}


def main() -> None:
    size, warm_up, ticks = map(int, sys.argv[2:])
    run = MODELS[sys.argv[1]](size)
    for _ in range(warm_up):
        next(run)
    start = time.perf_counter()
    for _ in range(ticks):
        last = next(run)
    tick = (time.perf_counter() - start) / ticks
    print(json.dumps({"tick": tick, "statistics": [float(last.sum())]}))


main()
