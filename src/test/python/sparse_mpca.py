"""Plain NumPy statement of the sparse MPCA iteration in docs/method.md.

An oracle for iterates and the stated NumPy baseline for speed. Samples are on
axis 0, so mode j of a sample is axis j + 1.

    python3 sparse_mpca.py planted 42 7 100 SEED OUT_DIR
"""

import sys
from pathlib import Path

import numpy as np


def contract(x, u, mode):
    """x times u^T along one mode, without moving any axis."""
    s = x.shape
    before, after = int(np.prod(s[: mode + 1])), int(np.prod(s[mode + 2 :]))
    n = s[mode + 1]
    y = x.reshape(before, n) @ u if after == 1 else u.T @ x.reshape(before, n, after)
    return y.reshape(s[: mode + 1] + (u.shape[1],) + s[mode + 2 :])


def project(x, factors, skip=None):
    for mode, u in enumerate(factors):
        if mode != skip:
            x = contract(x, u, mode)
    return x


def expand(cores, factors):
    return project(cores, [u.T for u in factors])


def cross(x, y, mode):
    """Sum over samples of x_(mode) y_(mode)^T."""
    others = [a for a in range(x.ndim) if a != mode + 1]
    return np.tensordot(x, y, (others, others))


def polar(b):
    left, _, right = np.linalg.svd(b, full_matrices=False)
    return left @ right


def leading(gram, rank):
    return np.linalg.eigh(gram)[1][:, ::-1][:, :rank].copy()


def prox_lq(z, weight, q):
    """Global minimiser of (x - z)^2 / 2 + weight |x|^q, 0 < q <= 1."""
    size = np.abs(z)
    if weight == 0 or q == 1:
        return np.sign(z) * np.maximum(size - weight, 0)
    jump = (2 * weight * (1 - q)) ** (1 / (2 - q))
    kept = size > jump + weight * q * jump ** (q - 1)
    target = size[kept]
    x = target.copy()
    for _ in range(8):
        slope = 1 + weight * q * (q - 1) * x ** (q - 2)
        x -= (x - target + weight * q * x ** (q - 1)) / slope
    out = np.zeros_like(z)
    out[kept] = np.sign(z[kept]) * x
    return out


def st_hosvd(x, ranks):
    factors = []
    for mode, rank in enumerate(ranks):
        factors.append(leading(cross(x, x, mode), rank))
        x = contract(x, factors[-1], mode)
    return factors


def hooi(x, ranks, sweeps):
    factors = st_hosvd(x, ranks)
    for _ in range(sweeps):
        for mode, rank in enumerate(ranks):
            partial = project(x, factors, skip=mode)
            factors[mode] = leading(cross(partial, partial, mode), rank)
    return factors


def admm(x, start, iterations=100, alpha1=0.1, p=2 / 3, alpha2=0.01, q=1.0,
         mu=1e-6, beta=3.0, gamma=4 / 13, sigma=2.02):
    """Returns (U, V, cores) after a fixed number of iterations from the factors `start`."""
    modes = range(len(start))
    u, v = [f.copy() for f in start], [f.copy() for f in start]
    slack, dual = [np.zeros_like(f) for f in u], [np.zeros_like(f) for f in u]
    cores = project(x, u)
    for _ in range(iterations):
        for j in modes:
            partial = project(x, u, skip=j)
            pull = dual[j] + beta * (v[j] - slack[j]) + sigma * u[j]
            u[j] = polar(cross(partial, cores, j) + pull / 2)
        for j in modes:
            centre = (beta * (u[j] + slack[j]) - dual[j] + sigma * v[j]) / (beta + sigma)
            v[j] = prox_lq(centre, alpha2 / (beta + sigma), q)
        projected = contract(partial, u[-1], len(u) - 1)
        cores = prox_lq((sigma * cores + 2 * projected) / (2 + sigma), alpha1 / (2 + sigma), p)
        for j in modes:
            slack[j] -= gamma * ((beta + mu) * slack[j] + beta * (u[j] - v[j]) - dual[j])
            dual[j] -= beta * (u[j] - v[j] + slack[j])
    return u, v, cores


def planted(size, rank, samples, seed, noise=1e-3):
    """Returns (noisy, clean, factors): order-3 samples, core density 0.3, factor density 1/6.

    Rows fall into six groups and each column lives on one group, so beyond
    rank 6 columns share a support.
    """
    rng = np.random.default_rng(seed)
    factors = []
    for _ in range(3):
        u = np.zeros((size, rank))
        for g, rows in enumerate(rng.permutation(size).reshape(6, -1)):
            columns = np.arange(g, rank, 6)
            if len(columns):
                u[np.ix_(rows, columns)] = polar(rng.standard_normal((len(rows), len(columns))))
        factors.append(u)
    shape = (samples, rank, rank, rank)
    clean = expand(rng.uniform(-1, 1, shape) * (rng.random(shape) < 0.3), factors)
    return clean + noise * rng.standard_normal(clean.shape), clean, factors


if __name__ == "__main__":
    if len(sys.argv) != 7 or sys.argv[1] != "planted":
        sys.exit(__doc__)
    out_dir = Path(sys.argv[6])
    out_dir.mkdir(parents=True, exist_ok=True)
    noisy, clean, truth = planted(*map(int, sys.argv[2:6]))
    np.save(out_dir / "noisy.npy", noisy)
    np.save(out_dir / "clean.npy", clean)
    np.savez(out_dir / "truth.npz", **{f"factor_{j}": u for j, u in enumerate(truth)})
