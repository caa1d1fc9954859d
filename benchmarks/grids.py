"""Seeded networks like a town's, as EPANET files: a tree that spans a grid, and some loops."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, csgraph

from netsolve.physics.arrays import Index

_HUBS_PER_RESERVOIR = 1000
_BORES = (150, 200, 250, 300)  # mm


def _streets(hubs: Index, count: int, random: np.random.Generator) -> tuple[list[int], list[int]]:
    starts = np.r_[hubs[:, :-1].ravel(), hubs[:-1].ravel()].astype(np.int32)
    ends = np.r_[hubs[:, 1:].ravel(), hubs[1:].ravel()].astype(np.int32)
    ranks = 1.0 + random.permutation(len(starts))
    tree = csgraph.minimum_spanning_tree(coo_array((ranks, (starts, ends)), (hubs.size,) * 2))
    kept = np.isin(ranks, tree.data)
    kept[random.choice(np.flatnonzero(~kept), count - kept.sum(), replace=False)] = True
    return starts[kept].tolist(), ends[kept].tolist()


@contextmanager
def grid_file(links: int, darcy: bool = False, loops: float = 0.2) -> Iterator[Path]:
    """About so many pipes, with `loops` for each junction; by Hazen-Williams unless `darcy`."""
    side, random = math.ceil(math.sqrt(links / (1 + loops))), np.random.default_rng(links)
    hubs = np.arange(side * side).reshape(side, side)
    starts, ends = _streets(hubs, links, random)
    fed = random.choice(hubs.size, 2 + hubs.size // _HUBS_PER_RESERVOIR, replace=False).tolist()
    heights, demands = random.uniform(0, 20, hubs.size), random.uniform(0.02, 0.2, hubs.size)
    lengths, bores = random.integers(50, 300, len(starts)), random.choice(_BORES, len(starts))
    wall = 0.1 if darcy else 120
    lines = [
        "[JUNCTIONS]",
        *(f"J{i} {z:.2f} {q:.4f}" for i, (z, q) in enumerate(zip(heights, demands, strict=True))),
        "[RESERVOIRS]",
        *(f"R{i} {random.uniform(78, 82):.2f}" for i in fed),
        "[PIPES]",
        *(f"F{i} R{i} J{i} 100 600 {wall}" for i in fed),
        *(
            f"P{i} J{a} J{b} {length} {bore} {wall}"
            for i, (a, b, length, bore) in enumerate(zip(starts, ends, lengths, bores, strict=True))
        ),
        f"[OPTIONS]\nUnits LPS\nHeadloss {'D-W' if darcy else 'H-W'}\n[END]\n",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "grid.inp").write_text("\n".join(lines))
        del lines
        yield path
