"""Polynomial interpolation over frequency, weighted by the pulse's spectrum."""

from typing import NamedTuple

import numpy as np

_CANDIDATES = 2000  # for a node: five times as many as the most nodes
_LEAST_WEIGHT = 1e-4  # of the main lobe's, so that some nodes hold the band's ends
_SMOOTH_DEGREE = 11  # What a polynomial of about the fewest nodes follows is smooth.


def upper_envelope(size: np.ndarray) -> np.ndarray:
    """Return a spectrum's size with its gaps bridged and its peak at 1."""
    rising, falling = np.maximum.accumulate(size), np.maximum.accumulate(size[::-1])[::-1]
    return np.minimum(rising, falling) / size.max()


def leja(omega: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """Return real Leja nodes: each lies where those before it leave the largest weighted error.

    The candidates crowd towards the band's ends, as stable nodes must, and none is zero.
    """
    low, high = max(omega[0].real, abs(omega[0].imag)), omega[-1].real
    candidates = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _CANDIDATES)) ** 2
    floor = _LEAST_WEIGHT * np.quantile(weight, 0.75)
    error, nodes = np.log(np.interp(candidates, omega.real, weight).clip(floor)), np.empty(count)
    for i in range(count):
        nodes[i] = candidates[error.argmax()]
        with np.errstate(divide="ignore"):
            error += np.log(abs(candidates - nodes[i]))
    return nodes


def lagrange(nodes: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """Return the matrix (ω, node) that takes values at the nodes to their polynomial's at ω."""
    gaps = np.log(omega[:, None] - nodes + 1j * np.finfo(float).tiny)
    own = np.log(nodes[:, None] - nodes + np.eye(len(nodes)) + 0j).sum(axis=1)
    return np.exp(gaps.sum(axis=1, keepdims=True) - gaps - own)


class Pieces(NamedTuple):
    """One polynomial below the frequency `split`, and another from there on, if any lie there."""

    omega: np.ndarray
    split: float = np.inf

    def nodes(self, weight: np.ndarray, count: int) -> np.ndarray:
        """Return `leja` nodes, two of every five in the upper piece."""
        is_upper = self.omega.real >= self.split
        if not is_upper.any():
            return leja(self.omega, weight, count)
        each = [leja(self.omega[rows], weight[rows], count) for rows in (~is_upper, is_upper)]
        turns = np.append(np.arange(count) / 3, np.arange(count) / 2)
        return np.concatenate(each)[np.argsort(turns, kind="stable")[:count]]

    def weights(self, nodes: np.ndarray) -> np.ndarray:
        """Return the matrix (ω, node) of `lagrange` for each piece."""
        matrix = np.zeros((len(self.omega), len(nodes)), complex)
        for is_upper in False, True:
            rows, columns = ((x.real >= self.split) == is_upper for x in (self.omega, nodes))
            matrix[np.ix_(rows, columns)] = lagrange(nodes[columns], self.omega[rows])
        return matrix


def roughness(omega: np.ndarray, weight: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return what a polynomial of low degree misses of matrices over ω, times the weight.

    The fit takes no weight above 1, or it would simply pass through the few points that have one.
    """
    x, capped = np.interp(omega.real, omega.real[[0, -1]], [-1, 1]), weight.clip(max=1)[:, None]
    Q = np.linalg.qr(capped * np.polynomial.chebyshev.chebvander(x, _SMOOTH_DEGREE))[0]
    flat = capped * values.reshape(len(omega), -1)
    return ((flat - Q @ (Q.T @ flat)) * weight.clip(min=1)[:, None]).reshape(values.shape)


def span(vectors: np.ndarray, tolerance: float, start: np.ndarray | None = None) -> np.ndarray:
    """Return a basis for the columns of matrices over ω, by proper orthogonal decomposition.

    It continues that in `start`, and leaves out a root mean square over ω below the tolerance.
    """
    size = vectors.shape[1]
    start = np.zeros((size, 0)) if start is None else start
    rest = np.linalg.qr(start, mode="complete")[0][:, start.shape[1] :]
    flat = vectors.mT.reshape(-1, size) @ rest.conj()
    squares, directions = np.linalg.eigh(flat.T @ flat.conj() / len(vectors))
    needed = max(int((np.cumsum(squares) > tolerance**2).sum()), 1 - start.shape[1])
    return np.hstack([start, rest @ directions[:, ::-1][:, :needed]])
