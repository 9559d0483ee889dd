"""Seeded random numbers for kernels. Each thread has its own dice."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from aspflat.heuristic.jit import inlined

Dice = NDArray[np.uint64]


def new_dice(random: np.random.Generator) -> Dice:
    return random.integers(1, 1 << 63, 1, np.uint64)


@inlined
def uniform(dice: Dice) -> float:
    """From 0 up to 1, by a linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (dice[0] >> np.uint64(11)) * 0.5**53


@inlined
def below(dice: Dice, limit: int) -> int:
    return int(uniform(dice) * limit)
