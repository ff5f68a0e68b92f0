"""A set of window numbers that finds its next member quickly.

The array starts with one bit for each number, 32 to a word. Then comes one bit for each word that is not empty.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload

from sdsp_fast.kernels.jit import Ints, inline


def new_bitset(limit: int) -> Ints:
    """Return an empty set for the numbers under `limit`. Its last entry is where the second level starts."""
    words = (limit >> 5) + 2
    bits = np.zeros(words + (words >> 5) + 2, dtype=np.int64)
    bits[-1] = words
    return bits


def lowest_bit(word: int) -> int:
    """Return the place of the lowest bit that is set."""
    return int(word & -word).bit_length() - 1


@overload(lowest_bit, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
def _compiled_lowest_bit(word: Any) -> Any:
    def compiled(word: Any) -> Any:
        return trailing_zeros(word)

    return compiled


@inline
def assign(bits: Ints, number: int, member: bool) -> None:
    """Add or remove a number."""
    index = number >> 5
    word = (bits[index] & ~(1 << (number & 31))) | (np.int64(member) << (number & 31))
    bits[index] = word
    upper = bits[len(bits) - 1] + (index >> 5)
    bits[upper] = (bits[upper] & ~(1 << (index & 31))) | (np.int64(word != 0) << (index & 31))


@inline
def next_member(bits: Ints, number: int, limit: int) -> int:
    """Return the least member from `number` on. If there is none under `limit`, return `limit` or more."""
    word = bits[number >> 5] >> (number & 31)
    if word:
        return number + lowest_bit(word)
    index = (number >> 5) + 1
    while index << 5 < limit:
        upper = bits[bits[len(bits) - 1] + (index >> 5)] >> (index & 31)
        if upper:
            index += lowest_bit(upper)
            return (index << 5) + lowest_bit(bits[index])
        index = (index | 31) + 1
    return limit
