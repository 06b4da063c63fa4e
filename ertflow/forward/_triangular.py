"""The inverse of a Cholesky factor."""

import numpy as np

from ertflow._types import Floats


def inverse_factor(matrix: Floats) -> Floats:
    """L⁻¹, where LLᵀ is the matrix. NumPy has no triangular solver, so halves are joined by products."""
    if len(matrix) <= 48:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(matrix)))
    half = len(matrix) // 2
    inverse = np.zeros_like(matrix)
    top = inverse[:half, :half] = inverse_factor(matrix[:half, :half])
    lower = matrix[half:, :half] @ top.T
    bottom = inverse[half:, half:] = inverse_factor(matrix[half:, half:] - lower @ lower.T)
    inverse[half:, :half] = -bottom @ (lower @ top)
    return inverse
