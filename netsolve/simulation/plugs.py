"""The contents of pipes, as plugs that move without mixing."""

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, ratio

MOST_PLUGS = 24
_TRACE = 1e-12  # of a pipe's volume


class Plugs:
    """Arrays end in (pipes, plugs), with the plugs listed from the pipe's start.

    Each new plug takes the place of one that has left, or else of the most alike pair, which merge.
    So no solids are lost, and a lone front stays sharp.
    """

    def __init__(self, contents: Array) -> None:
        """`contents` are solids by volume, of shape (solids, pipes)."""
        self.share: Array = np.zeros((contents.shape[1], MOST_PLUGS))  # of the pipe's volume
        self.share[:, 0] = 1.0
        self.contents = np.repeat(contents[:, :, None], MOST_PLUGS, axis=2)

    @property
    def mean(self) -> Array:
        return (self.share * self.contents).sum(axis=2)

    def _turned(self, backwards: Mask) -> tuple[Array, Array]:
        """Listed from the end that the flow enters."""
        flip = backwards[:, None]
        return (
            np.where(flip, self.share[:, ::-1], self.share),
            np.where(flip, self.contents[:, :, ::-1], self.contents),
        )

    @staticmethod
    def _expelled(share: Array, moved: Array) -> Array:
        ahead = np.cumsum(share[:, ::-1], axis=1)[:, ::-1] - share
        return np.clip(np.abs(moved)[:, None] - ahead, 0.0, share)

    def leaving(self, moved: Array) -> Array:
        """What of the present contents leaves, as `moved` volumes pass; negative is backwards."""
        share, contents = self._turned(moved < 0)
        gone = self._expelled(share, np.maximum(np.abs(moved), 10 * _TRACE))
        return (gone * contents).sum(axis=2) / gone.sum(axis=1)

    def advance(self, moved: Array, entering: Array) -> None:
        share, contents = self._turned(moved < 0)
        gone = self._expelled(share, moved)
        share = np.concatenate([gone.sum(axis=1, keepdims=True), share - gone], axis=1)
        contents = np.concatenate([entering[:, :, None], contents], axis=2)
        first, second = share[:, :-1], share[:, 1:]
        blur = ratio(first * second, first + second) * (np.diff(contents, axis=2) ** 2).sum(axis=0)
        pair, pipes = blur.argmin(axis=1), np.arange(len(share))
        both = share[pipes, pair] + share[pipes, pair + 1]
        step = contents[:, pipes, pair + 1] - contents[:, pipes, pair]
        contents[:, pipes, pair] += step * ratio(share[pipes, pair + 1], both)
        share[pipes, pair] = both
        kept: Index = np.arange(MOST_PLUGS) + (np.arange(MOST_PLUGS) > pair[:, None])
        self.share = np.take_along_axis(share, kept, axis=1)
        self.contents = np.take_along_axis(contents, kept[None], axis=2)
        self.share, self.contents = self._turned(moved < 0)

    def contrast(self, other: Array) -> Array:
        """The most that any plug of each pipe differs from `other`."""
        gaps = np.abs(self.contents - other[:, :, None]).sum(axis=0)
        return np.where(self.share > _TRACE, gaps, 0.0).max(axis=1)

    def parts(self, pipes: slice) -> list[tuple[Array, Array, Mask]]:
        """Up to four shares of these pipes, each with its like plugs and their mean contents.

        They run from thin to thick. Where a share is zero, its contents are the pipe's mean.
        """
        contents, shares = self.contents[:, pipes], [self.share[pipes]]
        total, whole = contents.sum(axis=0), self.mean[:, pipes]
        for _ in range(2):
            middles = [ratio((each * total).sum(axis=1), each.sum(axis=1)) for each in shares]
            thick = [total > middle[:, None] + 1e-9 for middle in middles]
            shares = [
                each * side for each, t in zip(shares, thick, strict=True) for side in (~t, t)
            ]
        return [
            (
                share,
                np.where(share > _TRACE, ratio((each * contents).sum(axis=2), share), whole),
                each > 0,
            )
            for each in shares
            if ((share := each.sum(axis=1)) > _TRACE).any()
        ]
