"""The days of a recurrent layer, forward and back.

Arrays are (tiles, days + 1, rows, TILE): a batch is cut into tiles, whose days stay in the processor's nearest cache. A
day's `stacked` rows are its inputs, a one, and the hidden state of the day before, so one matrix product gives all its
gates. Gates come in blocks of one row for each unit, in torch's order; a GRU has two blocks for its candidate, from the
inputs and from the state.
"""

import numpy as np

from tailcast.core.arrays import Floats
from tailcast.core.compiled import kernel
from tailcast.core.lanes import load, plus_product, store, within, zeros

RNN, LSTM, GRU = range(3)
TILE = 16
COLUMNS = 8
"""A product's columns come in so many at a time."""


@kernel
def _product(left: Floats, right: Floats, result: Floats, add: bool) -> None:
    """`left @ right`, put in `result` or added to it. BLAS spends longer arranging such small matrices than on them.

    Six rows at a time fill the registers. Where fewer are left, the last one is worked out more than once.
    """
    last = len(left) - 1
    for a in range(0, len(left), 6):
        b, c, d, e, f = min(a + 1, last), min(a + 2, last), min(a + 3, last), min(a + 4, last), min(a + 5, last)
        for at in range(0, right.shape[1], COLUMNS):
            one = two = three = four = five = six = zeros(COLUMNS)
            if add:
                one, two = load(result, a, at, COLUMNS), load(result, b, at, COLUMNS)
                three, four = load(result, c, at, COLUMNS), load(result, d, at, COLUMNS)
                five, six = load(result, e, at, COLUMNS), load(result, f, at, COLUMNS)
            for k in range(len(right)):
                row = load(right, k, at, COLUMNS)
                one, two = plus_product(one, left[a, k], row), plus_product(two, left[b, k], row)
                three, four = plus_product(three, left[c, k], row), plus_product(four, left[d, k], row)
                five, six = plus_product(five, left[e, k], row), plus_product(six, left[f, k], row)
            store(result, a, at, one)
            store(result, b, at, two)
            store(result, c, at, three)
            store(result, d, at, four)
            store(result, e, at, five)
            store(result, f, at, six)


@kernel
def _squash(values: Floats, result: Floats, first: int, stop: int, scale: float) -> None:
    """On some rows: the logistic function with `scale` 1, or tanh with 2. It is right to 1e-14.

    exp(z / 64) is `up / down`, its Pade approximant of order 6. Squaring six times gives exp(z).
    """
    for row in range(first, stop):
        r = within(load(values, row, 0, TILE) * (scale / 64), 40 / 64)
        square = r * r
        even = 1.0 + square * (5 / 44 + square * (1 / 792 + square * (1 / 665280)))
        odd = r * (1 / 2 + square * (1 / 66 + square * (1 / 15840)))
        up, down = even + odd, even - odd
        for _ in range(6):
            up, down = up * up, down * down
        store(result, row, 0, (up - (scale - 1) * down) / (up + down))


@kernel
def forward(cell: int, weights: Floats, stacked: Floats, gates: Floats, cells: Floats, shown: Floats) -> None:
    """Fill the states in `stacked` and the activated gates, and for an LSTM its `cells` and their tanh, `shown`."""
    units = cells.shape[2]
    state = stacked.shape[2] - units
    for tile in range(len(gates)):
        cells[tile, 0] = 0.0
        for t in range(gates.shape[1] - 1):
            g, before, after = gates[tile, t], stacked[tile, t], stacked[tile, t + 1, state:]
            _product(weights, before, g, False)
            if cell == RNN:
                _squash(g, after, 0, units, 2.0)
                continue
            _squash(g, g, 0, 2 * units, 1.0)
            if cell == LSTM:
                kept, now, seen = cells[tile, t], cells[tile, t + 1], shown[tile, t]
                _squash(g, g, 2 * units, 3 * units, 2.0)
                _squash(g, g, 3 * units, 4 * units, 1.0)
                for u in range(units):
                    entering = load(g, u, 0, TILE) * load(g, 2 * units + u, 0, TILE)
                    store(now, u, 0, load(g, units + u, 0, TILE) * load(kept, u, 0, TILE) + entering)
                _squash(now, seen, 0, units, 2.0)
                for u in range(units):
                    store(after, u, 0, load(g, 3 * units + u, 0, TILE) * load(seen, u, 0, TILE))
            else:
                for u in range(units):
                    recalled = load(g, u, 0, TILE) * load(g, 3 * units + u, 0, TILE)
                    store(g, 2 * units + u, 0, load(g, 2 * units + u, 0, TILE) + recalled)
                _squash(g, g, 2 * units, 3 * units, 2.0)
                for u in range(units):
                    new = load(g, 2 * units + u, 0, TILE)
                    store(after, u, 0, new + load(g, units + u, 0, TILE) * (load(before, state + u, 0, TILE) - new))


@kernel
def backward(
    cell: int,
    back: Floats,
    stacked: Floats,
    gates: Floats,
    cells: Floats,
    shown: Floats,
    by_states: Floats,
    by_weights: Floats,
    by_inputs: Floats,
) -> None:
    """From the gradient by the last days' states, fill in each tile's by the weights and by the inputs.

    `back` holds the weights of those inputs and of the state, transposed. `by_weights` has whole blocks of COLUMNS.
    """
    days, units, inputs = gates.shape[1] - 1, cells.shape[2], by_inputs.shape[2]
    state, skipped = stacked.shape[2] - units, days - by_states.shape[1]
    d, across = np.empty(gates.shape[2:]), np.zeros((TILE, by_weights.shape[2]))
    for tile in range(len(gates)):
        by_stacked, carried = np.zeros((len(back), TILE)), np.zeros((units, TILE))
        for t in range(days - 1, -1, -1):
            g, before, after = gates[tile, t], stacked[tile, t], stacked[tile, t + 1]
            kept, seen, given = cells[tile, t], shown[tile, t], by_states[tile, max(t - skipped, 0)]
            for u in range(units):
                by_state = load(by_stacked, inputs + u, 0, TILE)
                if t >= skipped:
                    by_state = by_state + load(given, u, 0, TILE)
                if cell == RNN:
                    now = load(after, state + u, 0, TILE)
                    store(d, u, 0, by_state * (1.0 - now * now))
                    continue
                first, second = load(g, u, 0, TILE), load(g, units + u, 0, TILE)
                new, fourth = load(g, 2 * units + u, 0, TILE), load(g, 3 * units + u, 0, TILE)
                if cell == LSTM:  # the gates are: enter, forget, the candidate, leave
                    now = load(seen, u, 0, TILE)
                    store(d, 3 * units + u, 0, by_state * now * fourth * (1.0 - fourth))
                    by_cell = load(carried, u, 0, TILE) + by_state * fourth * (1.0 - now * now)
                    store(d, u, 0, by_cell * new * first * (1.0 - first))
                    store(d, units + u, 0, by_cell * load(kept, u, 0, TILE) * second * (1.0 - second))
                    store(d, 2 * units + u, 0, by_cell * first * (1.0 - new * new))
                    store(carried, u, 0, by_cell * second)
                else:  # reset, keep, the candidate, and its part from the state
                    total = by_state + load(carried, u, 0, TILE)
                    by_new = total * (1.0 - second) * (1.0 - new * new)
                    store(d, u, 0, by_new * fourth * first * (1.0 - first))
                    store(d, units + u, 0, total * (load(before, state + u, 0, TILE) - new) * second * (1.0 - second))
                    store(d, 2 * units + u, 0, by_new)
                    store(d, 3 * units + u, 0, by_new * first)
                    store(carried, u, 0, total * second)
            for row in range(len(before)):
                for lane in range(TILE):
                    across[lane, row] = before[row, lane]
            _product(d, across, by_weights[tile], t < days - 1)
            _product(back, d, by_stacked, False)
            below = by_inputs[tile, t]
            for row in range(inputs):
                store(below, row, 0, load(by_stacked, row, 0, TILE))
