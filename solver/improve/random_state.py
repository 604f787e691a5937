"""Random numbers inside kernels, from a state that is passed in (SplitMix64)."""

import numpy as np
from numpy.typing import NDArray

from tightspan.solver.runtime.jit import helper

RandomState = NDArray[np.uint64]


def random_state(rng: np.random.Generator) -> RandomState:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@helper
def below(random: RandomState, limit: int) -> int:
    """A whole number from 0 up to `limit`, which must be under 2^32."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (random[0] ^ (random[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@helper
def uniform(random: RandomState) -> float:
    return (below(random, 2**30) + 0.5) / 2**30
