"""The states of a sweep. Each is a reward and the time free in each seated window."""

from typing import Annotated, NamedTuple

from sdsp_fast.kernels.jit import Floats, Floats2D, Ints, Ints2D
from sdsp_fast.kernels.sweep.frontier import (
    SEATS,
)

MAX_SEGMENTS = 8
SEAT_BITS, PARENT_BITS = 6, 14
"""A move is its parent state, then the seat that the image ends in, then the seats that it uses up."""
MAX_WIDTH = 1 << PARENT_BITS
BANDS, BINS = 128, 256

# Entries of Beam.cursor. IMAGE is the one decided last, and SIDE the half of Beam.states that is current.
IMAGE, SIDE, SIZE, LEADER, TAKEN, WORK = range(6)
# Columns of a state, beside those of the seats.
OPEN, EARNED = 0, SEATS
# Columns of Beam.children.
MOVE, LEFT, PRINT, BAND = range(4)
# Rows of Beam.numbers and of Beam.values.
OPTIONS, STACK, SALT = range(3)
WORTH, RANK, LAG, DRIFT, PULL, TRIAL = range(6)


class Beam(NamedTuple):
    """The states, and working space."""

    cursor: Ints
    states: Annotated[Ints, 3]
    history: Ints2D
    """The move that made each state at each image. The first is -1 where the image was passed over."""
    children: Ints2D
    scores: Floats
    twins: Ints
    """A hash table of the children."""
    tops: Floats
    """The best score in each band."""
    bins: Ints
    numbers: Ints2D
    values: Floats2D
    random: Ints
