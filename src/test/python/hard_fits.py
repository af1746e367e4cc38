"""Small inputs that are hard to fit, each with its truth.

    python3 hard_fits.py OUT_DIR SEED
"""

import sys
from pathlib import Path

import numpy as np

import sparse_mpca as ref


def blocks(size, rows, deviations, samples, noise, rng):
    u = np.zeros((size, len(deviations)))
    for j in range(len(deviations)):
        u[rows * j : rows * (j + 1), j] = rng.choice([-1, 1], rows) / rows**0.5
    scores = rng.standard_normal((samples, len(deviations))) * deviations
    return scores @ u.T + noise * rng.standard_normal((samples, size)), u


def wide(rng):
    return blocks(2000, 20, (12, 10, 8), 60, 1, rng)


def unequal(rng):
    return blocks(40, 6, (10, 3, 1), 200, 0.05, rng)


def high_rank(rng, samples=300, size=240, rank=60):
    clean = rng.standard_normal((samples, rank)) @ rng.standard_normal((rank, size)) / rank**0.5
    return clean + 0.5 * rng.standard_normal(clean.shape), clean


def mostly_missing(rng):
    clean = ref.expand(rng.standard_normal((1, 3, 3, 3)), [ref.polar(rng.standard_normal((30, 3))) for _ in range(3)])[0]
    clean /= clean.std()
    return np.where(rng.random(clean.shape) < 0.9, np.nan, clean + 0.01 * rng.standard_normal(clean.shape)), clean


def missing_days(rng):
    """Speeds by road, day and time of day; 70% of the road-days are absent."""
    time = np.linspace(0, 1, 48)
    profiles = np.c_[np.ones(48), np.exp(-(((time - 0.33) / 0.06) ** 2)), np.exp(-(((time - 0.75) / 0.08) ** 2))]
    days = np.c_[rng.uniform(0.95, 1, 28), rng.uniform(0.1, 1, (28, 2))]
    clean = np.einsum("ik,jk,tk->ijt", rng.uniform(0.3, 1, (40, 3)) * (60, -20, -25), days, profiles)
    return np.where(rng.random((40, 28, 1)) < 0.7, np.nan, clean + 0.5 * rng.standard_normal(clean.shape)), clean


def photo(rng):
    factors = [rng.standard_normal((900, 40)), rng.standard_normal((700, 40)), np.eye(3)]
    clean = ref.expand(rng.standard_normal((1, 40, 40, 3)), factors)[0]
    clean /= clean.std()
    return clean + 0.3 * rng.standard_normal(clean.shape), clean


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    out_dir = Path(sys.argv[1])
    out_dir.mkdir(parents=True, exist_ok=True)
    for case in (wide, unequal, high_rank, mostly_missing, missing_days, photo):
        data, truth = case(np.random.default_rng(int(sys.argv[2])))
        np.save(out_dir / f"{case.__name__}.npy", data)
        np.save(out_dir / f"{case.__name__}-truth.npy", truth)
