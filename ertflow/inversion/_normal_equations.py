"""The linear system of a Gauss-Newton step, (JᵀWJ + λ·CᵀVC)·x = b.

It is factored in single precision, tile by tile, which skips the empty part of a long line's matrix.
Conjugate gradients then remove the rounding error. Where the factor would cost too much, only its diagonal
tiles are formed, and conjugate gradients do the work.
"""

import numpy as np

from ertflow._threads import parallel_map
from ertflow._types import Floats, Mask
from ertflow.forward._protocol import Jacobian, Tile
from ertflow.forward._triangular import inverse_factor
from ertflow.inversion._regularization import Regularization

_MOST_FACTOR_ENTRIES = 60e6
_MOST_ITERATIONS = 400

Blocks = dict[tuple[int, int], Floats]


class NormalEquations:
    """``weights`` are W, per reading, and ``roughness_weights`` V. Only ``free`` cells are solved for."""

    def __init__(
        self,
        jacobian: Jacobian,
        weights: Floats,
        regularization: Regularization,
        roughness_weights: Floats,
        lam: float,
        free: Mask,
    ) -> None:
        self._jacobian, self._weights, self._free = jacobian, weights, free
        self._regularization, self._roughness_weights, self._lam = regularization, roughness_weights, lam
        # Rounding can cost a nearly singular matrix its definiteness; a raised diagonal restores it.
        for lift in (1e-6, 1e-4, 1e-2, 1.0):
            try:
                self._factor = _cholesky(self._blocks(lift), len(jacobian.tiles))
                break
            except np.linalg.LinAlgError:
                if lift == 1.0:
                    raise

    def times(self, model: Floats) -> Floats:
        data_part = self._jacobian.transposed_times(self._weights * self._jacobian.times(model))
        return data_part + self._lam * self._regularization.curvature_times(self._roughness_weights, model)

    def solve(self, right_side: Floats, tolerance: float = 3e-3) -> Floats:
        """x, zero in the cells that are not free. ``tolerance`` is relative, in about the energy norm."""
        solution, residual = np.zeros(len(right_side)), right_side * self._free
        direction = preconditioned = self._precondition(residual)
        size = first = residual @ preconditioned
        for _ in range(_MOST_ITERATIONS):
            if not size > tolerance**2 * first:
                break
            product = self.times(direction) * self._free
            share = size / (direction @ product)
            solution, residual = solution + share * direction, residual - share * product
            preconditioned = self._precondition(residual)
            size, previous = residual @ preconditioned, size
            direction = preconditioned + size / previous * direction
        return solution

    def _blocks(self, lift: float) -> Blocks:
        """The lower triangle's tiles that are not empty."""
        tiles = self._jacobian.tiles
        seen = np.zeros((len(tiles), self._jacobian.shape[0]), np.float32)
        owner, place = np.empty((2, self._jacobian.shape[1]), dtype=int)
        for index, tile in enumerate(tiles):
            seen[index, tile.readings] = 1
            owner[tile.cells], place[tile.cells] = index, np.arange(len(tile.cells))
        rows, columns, values = self._regularization.curvature_entries(self._roughness_weights)
        values = self._lam * values * self._free[rows] * self._free[columns]
        coupled = seen @ seen.T > 0
        coupled[owner[rows], owner[columns]] = True
        sizes = np.bincount(owner)
        whole = sizes @ np.tril(coupled) @ sizes <= _MOST_FACTOR_ENTRIES
        pairs = np.argwhere(np.tril(coupled) if whole else np.eye(len(tiles))).tolist()
        roots = np.sqrt(self._weights)
        keys = owner[rows] * len(tiles) + owner[columns]

        def weighted(tile: Tile) -> Floats:
            part = tile.values * roots[tile.readings].astype(tile.values.dtype)
            part[~self._free[tile.cells]] = 0
            return part

        kept = parallel_map(weighted, tiles) if whole else []

        def block(pair: list[int]) -> Floats:
            row, column = pair
            left = kept[row] if whole else weighted(tiles[row])
            right = kept[column] if whole else left
            if tiles[row].readings is not tiles[column].readings:
                left = _columns(left, seen[column, tiles[row].readings] > 0)
                right = _columns(right, seen[row, tiles[column].readings] > 0)
            product = left @ right.T
            own = np.flatnonzero(keys == row * len(tiles) + column)
            np.add.at(product, (place[rows[own]], place[columns[own]]), values[own].astype(product.dtype))
            if row == column:
                diagonal = np.einsum("ii->i", product)
                diagonal[...] = np.where(diagonal > 0, diagonal * (1 + lift), 1.0)
            return product

        return {
            (row, column): part for (row, column), part in zip(pairs, parallel_map(block, pairs), strict=True)
        }

    def _precondition(self, vector: Floats) -> Floats:
        tiles = self._jacobian.tiles
        parts = [vector[tile.cells].astype(tile.values.dtype) for tile in tiles]
        for (row, column), block in self._factor.items():
            parts[row] = block @ parts[row] if row == column else parts[row] - block @ parts[column]
        for (row, column), block in reversed(self._factor.items()):
            parts[column] = parts[row] @ block if row == column else parts[column] - parts[row] @ block
        result = np.empty(len(vector))
        result[np.concatenate([tile.cells for tile in tiles])] = np.concatenate(parts)
        return result * self._free


def _columns(matrix: Floats, wanted: Mask) -> Floats:
    return matrix if wanted.all() else matrix.compress(wanted, axis=1)


def _cholesky(blocks: Blocks, count: int) -> Blocks:
    """The lower factor, column by column, with each diagonal tile inverted. It uses up ``blocks``."""
    factor: Blocks = {}

    def scale(pair: tuple[int, int]) -> Floats:
        return blocks.pop(pair) @ factor[pair[1], pair[1]].T

    def update(job: tuple[int, int, int]) -> None:
        row, other, column = job
        change = factor[row, column] @ factor[other, column].T
        blocks[row, other] = np.subtract(blocks.get((row, other), 0), change, out=change)
        # The next pivot is factored as soon as it is complete, while other threads go on updating.
        if row == other == column + 1:
            pivots[row] = inverse_factor(blocks.pop((row, row)))

    pivots: dict[int, Floats] = {}
    for column in range(count):
        ready = pivots.pop(column, None)
        factor[column, column] = inverse_factor(blocks.pop((column, column))) if ready is None else ready
        below = [(row, column) for row in range(column + 1, count) if (row, column) in blocks]
        factor.update(zip(below, parallel_map(scale, below), strict=True))
        parallel_map(update, [(row, other, column) for row, _ in below for other, _ in below if other <= row])
    return factor
