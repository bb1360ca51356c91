"""baseline.py's direct-method loop, run to the end of a boundary period and not to a time."""

import numpy as np
from numba import njit


@njit(nogil=True, error_model="numpy")
def periods(n: int, w: int, d: int, r: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """The steps and duration of each period."""
    out = np.empty((count, 2))
    x, hot, fresh = np.empty(n * w, np.int64), np.empty(n * w, np.int64), np.empty(w, np.int64)
    for period in range(count):
        for k in range(n * w):
            x[k], hot[k] = k % n, 1
        fresh[:] = n
        t, cleaving, cleavages = 0.0, n * w, 0
        while cleaving:
            total = cleaving * r + n * w - cleaving
            t += rng.standard_exponential() / total
            u, leg = rng.random() * total, n * w - 1
            for k in range(n * w):
                u -= r if hot[k] else 1.0
                if u < 0:
                    leg = k
                    break
            spider = leg >> (n - 1)
            lo, hi = x[leg] - 1, x[leg] + 1
            for k in range(w):
                if k != spider:
                    lo, hi = max(lo, x[k * n + n - 1] - d), min(hi, x[k * n] + d)
            if n == 2:
                other = x[leg ^ 1]
                side = 1 if leg & 1 else -2
                lo, hi = max(lo, other + side), min(hi, other + side + 1)
            x[leg] = lo + int(rng.random() * (hi - lo + 1))
            landed = x[leg] == fresh[spider]
            fresh[spider] += landed
            cleavages += hot[leg]
            cleaving += landed - hot[leg]
            hot[leg] = landed
        out[period] = cleavages / w, t
    return out
