"""Random numbers from a state that the caller owns: Marsaglia's multiply-with-carry, in signed 64-bit arithmetic."""

import numpy as np

from sdsp_fast.kernels.jit import Ints, inline

_MULTIPLIER = 1965537969
_LOW = 0xFFFFFFFF


def new_state(*keys: int) -> Ints:
    """Return the state for a seed and any further numbers that tell its streams apart."""
    mixed = 0
    for key in keys:
        mixed = (mixed + int(key) + 0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 29) * 0x94D049BB133111EB % 2**64
        mixed ^= mixed >> 32
    state = np.zeros(16, dtype=np.int64)  # padded, so that two threads' states never share a cache line
    state[0] = mixed >> 4 | 1
    return state


@inline
def bits(state: Ints) -> int:
    """Return 32 random bits."""
    state[0] = _MULTIPLIER * (state[0] & _LOW) + (state[0] >> 32)
    return state[0] & _LOW


@inline
def below(state: Ints, limit: int) -> int:
    """Return a whole number in [0, limit), for a limit under 2**31."""
    return (bits(state) * limit) >> 32


@inline
def uniform(state: Ints) -> float:
    """Return a number strictly between 0 and 1."""
    return (bits(state) + 0.5) / 4294967296.0


@inline
def near(state: Ints, limit: int) -> int:
    """Return a whole number in [0, limit) that is about as likely to have any number of digits."""
    return min(int((limit + 1.0) ** uniform(state)) - 1, limit - 1)
