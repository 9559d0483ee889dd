"""A single line with two sidings, and twelve trains from both ends: too many for a quick proof."""

from drawing import instance, rails, train

SIDINGS = rails("   r---7    r---7\n<--c---d----c---d-->")
ENDS = [((1, 1, "e"), (1, 18)), ((1, 18, "w"), (1, 1))]
LINE = instance(
    SIDINGS,
    *(train(SIDINGS, *ENDS[n % 2], earliest_departure=3 * n, latest_arrival=150 - 7 * n) for n in range(12)),
    horizon=400,
)
