"""The NumPy side of the default-options benchmarks: makes a job's data, saves it, and times plain_fit.

    python3 plain.py OUT.npy COMMAND SHAPE RANKS TYPE DECAY DEPTH SEED

Prints "seconds relative_error". Widening to float64 is left out of the time, though Modewise's includes it.
"""

import sys
import time

import numpy as np

import everyday


def stored_as(x, name):
    """Integers span about eight standard deviations, and unsigned ones are shifted to be positive."""
    kind = np.dtype(name)
    if kind.kind == "f":
        return x.astype(kind, copy=False)
    half = 2 ** min(8 * kind.itemsize - 1, 20)
    x *= half / 4
    np.clip(np.rint(x, out=x), -half, half - 1, out=x)
    x += half if kind.kind == "u" else 0
    return x.astype(kind)


def main(path, command, shape, ranks, kind, decay, depth, seed):
    shape, ranks = (tuple(map(int, text.split(","))) for text in (shape, ranks))
    x = stored_as(everyday.decaying(shape, float(decay), int(depth), int(seed)), kind)
    np.save(path, x)
    x = x.astype(np.float64, copy=False)
    seconds = []
    while sum(seconds) < 0.6:
        began = time.perf_counter()
        error = everyday.plain_fit(command, x, ranks)
        seconds.append(time.perf_counter() - began)
    print(min(seconds), error)


if __name__ == "__main__":
    main(*sys.argv[1:])
