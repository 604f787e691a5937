"""Random numbers inside kernels, from a state that is passed in (Marsaglia's xorshift64)."""

import numpy as np
from numpy.typing import NDArray

from tightspan.solver.runtime.jit import helper

RandomState = NDArray[np.uint64]


def random_state(rng: np.random.Generator) -> RandomState:
    """A new state, seeded from the generator."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@helper
def below(random: RandomState, limit: int) -> int:
    """A whole number from 0 up to `limit`, which must be under 2^32."""
    bits = random[0] ^ (random[0] << np.uint64(13))
    bits ^= bits >> np.uint64(7)
    random[0] = bits = bits ^ (bits << np.uint64(17))
    return int(np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))
