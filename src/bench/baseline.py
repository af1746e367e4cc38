"""The NumPy side of bin/benchmark: times one piece of work by each implementation at hand.

    python3 baseline.py WORK DATA.npy RANK SWEEPS [NAME ...]

WORK is paper, mpca or tucker. Prints a line "name seconds relative_error" for NumPy, and for each
NAME (reference, tensorly, tensorly_random, pyttb) that can be imported and has the method.
"""

import contextlib
import io
import math
import sys
import time

import numpy as np


def times(x, u, axis):
    """Contracts one axis with the columns of u, moving no axis."""
    rows = math.prod(x.shape[:axis])
    if axis == x.ndim - 1:
        flat = x.reshape(rows, -1) @ u
    else:
        flat = np.matmul(u.T, x.reshape(rows, x.shape[axis], -1))
    return flat.reshape(*x.shape[:axis], -1, *x.shape[axis + 1 :])


def times_all(x, factors, but=None):
    for axis, u in factors.items():
        x = x if axis == but else times(x, u, axis)
    return x


def unfolded(x, axis):
    if axis == x.ndim - 1:
        return x.reshape(-1, x.shape[axis]).T
    return np.moveaxis(x, axis, 0).reshape(x.shape[axis], -1)


def principal(x, axis, rank):
    rows = unfolded(x, axis)
    return np.ascontiguousarray(np.linalg.eigh(rows @ rows.T)[1][:, : -rank - 1 : -1])


def truncated_start(x, axes, rank):
    factors = {}
    for axis in axes:
        factors[axis] = principal(x, axis, rank)
        x = times(x, factors[axis], axis)
    return factors, x


def orthogonal_iteration(x, axes, rank, sweeps):
    factors, _ = truncated_start(x, axes, rank)
    for axis in list(axes) * sweeps:
        partial = times_all(x, factors, but=axis)
        factors[axis] = principal(partial, axis, rank)
    return times(partial, factors[axis], axis), factors


def shrink_two_thirds(z, weight):
    kept = np.abs(z) > 2 * (2 * weight / 3) ** 0.75
    size = np.abs(z[kept])
    root = size.copy()
    for _ in range(6):
        pull = 2 * weight / 3 / np.cbrt(root)
        root -= (root - size + pull) / (1 - pull / (3 * root))
    result = np.zeros_like(z)
    result[kept] = np.copysign(root, z[kept])
    return result


def paper_iteration(x, axes, rank, sweeps):
    beta, gamma, sigma, mu, alpha1, alpha2 = 3.0, 4 / 13, 2.02, 1e-6, 0.1, 0.01
    factors, cores = truncated_start(x, axes, rank)
    state = {axis: (u.copy(), 0 * u, 0 * u) for axis, u in factors.items()}
    for _ in range(sweeps):
        for axis, (v, y, dual) in state.items():
            partial = times_all(x, factors, but=axis)
            target = unfolded(partial, axis) @ unfolded(cores, axis).T
            target += (dual + beta * (v - y) + sigma * factors[axis]) / 2
            left, _, right = np.linalg.svd(target, full_matrices=False)
            u = factors[axis] = left @ right
            centre = (beta * (u + y) - dual + sigma * v) / (beta + sigma)
            v[:] = centre - np.clip(centre, -alpha2 / (beta + sigma), alpha2 / (beta + sigma))
            y -= gamma * ((beta + mu) * y + beta * (u - v) - dual)
            dual -= beta * (u - v + y)
        blend = (sigma * cores + 2 * times(partial, u, axis)) / (2 + sigma)
        cores = shrink_two_thirds(blend, alpha1 / (2 + sigma))
    return cores, factors


def by_numpy(work, x, axes, rank, sweeps):
    method = paper_iteration if work == "paper" else orthogonal_iteration
    return lambda: method(x, axes, rank, sweeps)


def by_reference(work, x, axes, rank, sweeps):
    import sparse_mpca as reference

    stack = x[None] if work == "tucker" else x
    ranks = [rank] * len(axes)

    def run():
        if work != "paper":
            return None, dict(zip(axes, reference.hooi(stack, ranks, sweeps)))
        factors, _, cores = reference.admm(stack, reference.st_hosvd(stack, ranks), sweeps)
        return cores, dict(zip(axes, factors))

    return run


def by_tensorly(work, x, axes, rank, sweeps, init="svd"):
    from tensorly.decomposition import partial_tucker

    def run():
        (core, factors), _ = partial_tucker(
            x, [rank] * len(axes), modes=list(axes), n_iter_max=sweeps, tol=0, init=init, random_state=0
        )
        return core, dict(zip(axes, factors))

    return None if work == "paper" else run


def by_tensorly_random(work, x, axes, rank, sweeps):
    """TensorLy's default start takes a full SVD of each unfolding, which can be most of its time."""
    return by_tensorly(work, x, axes, rank, sweeps, init="random")


def by_pyttb(work, x, axes, rank, sweeps):
    import pyttb

    tensor = pyttb.tensor(x) if work == "tucker" else None

    def run():
        with contextlib.redirect_stdout(io.StringIO()):
            model = pyttb.tucker_als(tensor, rank, stoptol=0, maxiters=sweeps, init="nvecs", printitn=0)[0]
        return model.core.data, dict(zip(axes, model.factor_matrices))

    return None if tensor is None else run


def main(work, path, rank, sweeps, *peers):
    # Widening and centring are left out of these timings, though Modewise's include them.
    x = np.load(path).astype(np.float64)
    x = x - x.mean(axis=0) if work == "mpca" else x
    axes = range(0 if work == "tucker" else 1, x.ndim)
    for name in ("numpy", *peers):
        try:
            run = globals()["by_" + name](work, x, axes, int(rank), int(sweeps))
        except ImportError:
            run = None
        if run is None:
            continue
        seconds = []
        while sum(seconds) < 1.5:
            began = time.perf_counter()
            core, factors = run()
            seconds.append(time.perf_counter() - began)
        core = times_all(x, factors) if core is None else core
        fitted = times_all(core, {axis: u.T for axis, u in factors.items()})
        print(name, min(seconds), np.linalg.norm(x - fitted) / np.linalg.norm(x), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
