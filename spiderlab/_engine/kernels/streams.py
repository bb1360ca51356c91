"""Random numbers: one xoshiro128++ stream (Blackman and Vigna) for each lane.

numpy's generators cannot be stepped in vector lanes, nor made by the million inside a kernel.
A stream is a column of a 4 × LANES array of uint32.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiler import helper
from .vectors import Vector

Streams = NDArray[np.uint32]


@helper
def _rotated(word: Vector, places: int) -> Vector:
    return (word << places) | ((word >> (32 - places)) & ((1 << places) - 1))


@helper
def xoshiro(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, ...]:
    """The output and the next state, in the low 32 bits of vectors or of plain integers."""
    output = _rotated(a + d, 7) + a
    c = c ^ a
    d = d ^ b
    return output, a ^ d, b ^ c, c ^ (b << 9), _rotated(d, 11)


@helper
def seed(streams: Streams, lane: int, key: NDArray[np.uint64], index: int) -> None:
    """Start the stream of sample `index`, by SplitMix64 from each half of a 128-bit key."""
    for half in range(2):
        z = key[half] + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z = z ^ (z >> np.uint64(31))
        streams[2 * half, lane], streams[2 * half + 1, lane] = z, z >> np.uint64(32)


@helper
def uniform(streams: Streams, lane: int) -> float:
    """Uniform on (0, 1), with 52 random bits."""
    a, b = np.int64(streams[0, lane]), np.int64(streams[1, lane])
    c, d = np.int64(streams[2, lane]), np.int64(streams[3, lane])
    high, a, b, c, d = xoshiro(a, b, c, d)
    low, a, b, c, d = xoshiro(a, b, c, d)
    streams[0, lane], streams[1, lane], streams[2, lane], streams[3, lane] = a, b, c, d
    return float(((high & 0xFFFFFFFF) << 20 | (low & 0xFFFFF)) + 0.5) * 2.0**-52


@helper
def normal(streams: Streams, lane: int) -> float:
    """Marsaglia's polar method. It never gives 0."""
    while True:
        x, y = 2 * uniform(streams, lane) - 1, 2 * uniform(streams, lane) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@helper
def gamma(streams: Streams, lane: int, shape: float) -> float:
    """The time that `shape` ≥ 1 ticks of rate 1 take, by Marsaglia and Tsang's method."""
    mode = shape - 1 / 3
    while True:
        x = normal(streams, lane)
        root = 1 + x / math.sqrt(9 * mode)
        if root > 0:
            cube, u = root * root * root, uniform(streams, lane)
            if u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + mode * (
                1 - cube + math.log(cube)
            ):
                return mode * cube


@helper
def poisson(streams: Streams, lane: int, mean: float) -> int:
    """Products of uniforms for small means, and Hörmann's transformed rejection for large."""
    if mean < 10:
        count, product, floor = 0, uniform(streams, lane), math.exp(-mean)
        while product > floor:
            count += 1
            product *= uniform(streams, lane)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(streams, lane) - 0.5, uniform(streams, lane)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(k)
        if k >= 0 and (edge >= 0.013 or v <= edge):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(hat) <= k * math.log(mean) - mean - math.lgamma(k + 1):
                return int(k)
