"""Random numbers: each sample has its own stream, from Blackman and Vigna's xoshiro128++.

numpy's generators will not do, as they cannot be stepped in vector lanes or created by the million
inside a kernel. A stream's state is four 32-bit words: one column of an array with LANES columns.
The unexplained constants in this file are those of the published methods that it names.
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
def xoshiro(stream: tuple[Vector, ...]) -> tuple[Vector, tuple[Vector, ...]]:
    """A random word and the next state. It works on vectors, and on the low 32 bits of integers."""
    a, b, c, d = stream
    output = _rotated(a + d, 7) + a
    c = c ^ a
    d = d ^ b
    return output, (a ^ d, b ^ c, c ^ (b << 9), _rotated(d, 11))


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
    """A uniform number between 0 and 1, never equal to either, with 52 random bits."""
    a, b = np.int64(streams[0, lane]), np.int64(streams[1, lane])
    c, d = np.int64(streams[2, lane]), np.int64(streams[3, lane])
    high, stream = xoshiro((a, b, c, d))
    low, stream = xoshiro(stream)
    streams[0, lane], streams[1, lane], streams[2, lane], streams[3, lane] = stream
    return float(((high & 0xFFFFFFFF) << 20 | (low & 0xFFFFF)) + 0.5) * 2.0**-52


@helper
def normal(streams: Streams, lane: int) -> float:
    """A standard normal number, by Marsaglia's polar method. It is never exactly 0."""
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
            surely = u < 1 - 0.0331 * x**4  # This mostly saves taking the logarithms.
            if surely or math.log(u) < x * x / 2 + mode * (1 - cube + math.log(cube)):
                return mode * cube


@helper
def poisson(streams: Streams, lane: int, mean: float) -> int:
    """A Poisson count, by multiplying uniforms or, from a mean of 10, by Hörmann's method PTRS."""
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
