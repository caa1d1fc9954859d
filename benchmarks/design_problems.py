"""The least-cost sizing problems of the literature, with the best costs known."""

from typing import NamedTuple

_INCH, _FOOT = 0.0254, 0.3048


class Problem(NamedTuple):
    file: str
    bores: list[float]  # m
    prices: list[float]  # per metre
    least_heads: dict[str, float]  # m, by the path of a result
    goal: float
    seconds: float
    parallel: bool = False  # whether the choice is of a second pipe beside each, or none


def _inches(*sizes: float) -> list[float]:
    return [round(_INCH * each, 6) for each in sizes]


_TUNNEL_PRICES = (
    *(93.59, 133.70, 176.32, 221.05, 267.61, 315.80, 365.46, 416.46),
    *(468.71, 522.11, 576.59, 632.09, 688.54, 745.91, 804.14),
)
PROBLEMS = {
    "Two-loop": Problem(
        "two-loop",
        _inches(1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24),
        [2, 5, 8, 11, 16, 23, 32, 50, 60, 90, 130, 170, 300, 550],
        {"junction.*.pressure_head": 30},
        419_000,
        60,
    ),
    "Hanoi": Problem(
        "Hanoi",
        _inches(12, 16, 20, 24, 30, 40),
        [45.73, 70.40, 98.39, 129.33, 180.75, 278.28],
        {"junction.*.head": 30},
        6_081_151,
        60,
    ),
    "New York": Problem(
        "nytun",
        _inches(*range(36, 205, 12)),
        [each / _FOOT for each in _TUNNEL_PRICES],
        {
            "junction.*.head": 255 * _FOOT,
            "nodes.16.head": 260 * _FOOT,
            "nodes.17.head": 272.8 * _FOOT,
        },
        38_643_816,
        60,
        parallel=True,
    ),
    "Balerma": Problem(
        "Balerma",
        [0.113, 0.1266, 0.1446, 0.1628, 0.1808, 0.2262, 0.285, 0.3618, 0.4522, 0.5818],
        [7.22, 9.10, 11.92, 14.84, 18.38, 28.60, 45.39, 76.32, 124.64, 215.85],
        {"junction.*.pressure_head": 20},
        2_000_000,
        600,
    ),
}
