"""Random bits from SplitMix64 (Steele, Lea and Flood, 2014): a counter, then a mixer."""

import numpy as np

from mpants.jit.compiler import inline

# Quantiles of the exponential distribution: `cost <= heat * NOISE[i]` is Metropolis's rule.
NOISE = -np.log((np.arange(2048) + 0.5) / 2048).astype(np.float32)


@inline
def draw(counter: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Return the next counter and 64 random bits."""
    counter += np.uint64(0x9E3779B97F4A7C15)
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return counter, bits ^ (bits >> np.uint64(31))


@inline
def below(bits: np.uint64, bound: int) -> np.uint32:
    """Map the upper 32 bits to 0 .. bound - 1."""
    return np.uint32(((bits >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inline
def noise(bits: np.uint64) -> float:
    """Map bits 0 to 10 to an exponential variate."""
    return NOISE[bits & np.uint64(2047)]


@inline
def chance(bits: np.uint64, probability: float) -> bool:
    """Turn bits 11 to 30 into True with this probability."""
    return bool(np.int64((bits >> np.uint64(11)) & np.uint64(0xFFFFF)) < probability * 0x100000)
