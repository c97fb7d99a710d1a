"""What messages cost in counted work: 5 microseconds a step, and 1 GB/s."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.comm.team import Swapped, Team
from mpants.comm.world import Counts

MESSAGE_WORK, BYTES_A_UNIT = 2500, 2
# The interpreter's share of a swap.
SWAP_WORK = 15_000


def meeting_work(team: Team, joined: Sequence[NDArray[Any]]) -> int:
    """The roll call and each array go along a tree."""
    steps = (1 + len(joined)) * (team.size - 1).bit_length()
    return MESSAGE_WORK * steps + sum(array.nbytes for array in joined) // BYTES_A_UNIT


def swap_work(team: Team, sent: Counts, swapped: Swapped) -> int:
    """The roll call and the sums go along a tree, and each array to each partner by itself."""
    arrays, partners = swapped.arrays, int(np.count_nonzero(sent)) - int(sent[team.rank] > 0)
    steps = (team.size - 1).bit_length() * (1 + (len(swapped.sums) > 0)) + len(arrays) * partners
    entries = max(int(one.sum() - one[team.rank]) for one in (sent, swapped.counts))
    size = entries * sum(array.itemsize for array in arrays) + 2 * swapped.sums.nbytes
    return SWAP_WORK + MESSAGE_WORK * steps + size // BYTES_A_UNIT
