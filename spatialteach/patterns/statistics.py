"""Second-order statistics of point patterns."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._geometry import ball_volume
from ._pairs import weighted_pairs
from .pattern import Pattern, PatternWarning

Between = tuple[Any, Any] | None


def ripley_k(
    pattern: Pattern | Sequence[Pattern], r: ArrayLike, between: Between = None
) -> Any:
    """Ripley's K: neighbours within `r` of a typical point, over their density.

    K(r) = A Σ e_ij / (n (n - 1)), summed over ordered pairs no more than r apart.
    A is the window's volume. The translation edge weight e_ij is A over the overlap
    of the window with a copy shifted by the pair's separation, or 1 on a torus.
    Coincident points count as a pair. Complete randomness gives πr² in the plane.

    Parameters
    ----------
    pattern
        A pattern, or a list of them. A list is pooled as a sample of one process:
        the mean density of pairs is divided by the square of the mean density.
        (So random patterns that all have exactly n points give 1 - 1/n of πr².)
    r
        Distances, below the window's shortest side (at most half of it on a torus).
    between
        Two species, for their cross-K, which has n_i n_j in place of n (n - 1).

    Returns
    -------
    An array shaped like `r`. If there are too few points to make a pair it is NaN,
    with a warning.

    Examples
    --------
    >>> pair = Pattern([[0.1, 0.5], [0.9, 0.5]], ((0, 1), (0, 1)), periodic=True)
    >>> ripley_k(pair, [0.1, 0.3]).tolist()
    [0.0, 1.0]
    """
    distances = check.non_negative("r", r)
    radii, back = np.unique(distances, return_inverse=True)
    return _cumulative(pattern, radii, between, "r")[back].reshape(distances.shape)[()]


def pair_correlation(
    pattern: Pattern | Sequence[Pattern], edges: ArrayLike, between: Between = None
) -> Array:
    """The pair correlation g = C / N², averaged over each ring between `edges`.

    This is the growth of `ripley_k` across a ring, divided by the ring's volume: the
    second moment of Law, Murrell and Dieckmann (2003, eq. 3b), scaled to be 1 for
    complete randomness. A first edge of 0 takes in coincident points. The result has
    one value fewer than `edges`; `pattern` and `between` are as in `ripley_k`.

    Examples
    --------
    >>> pair = Pattern([0.1, 0.3], window=(0, 1), periodic=True)
    >>> pair_correlation(pair, [0, 0.25, 0.5]).tolist()
    [2.0, 0.0]
    """
    radii = check.increasing("edges", edges, least=2)
    k = _cumulative(pattern, radii, between, "edges")
    if radii[0] == 0:
        k[0] = 0.0
    dim = (pattern if isinstance(pattern, Pattern) else pattern[0]).dim
    return np.diff(k) / np.diff(ball_volume(radii, dim))


def check_reach(pattern: Pattern, reach: float, name: str) -> None:
    """Refuse distances at which a window cannot show pairs in every direction."""
    shortest = pattern._sides.min()
    if pattern.periodic and reach > shortest / 2 * (1 + 1e-9):
        raise ValueError(
            f"{name} reaches {reach:g}, but a periodic window of side {shortest:g} "
            f"holds whole circles only up to {shortest / 2:g}; stop there."
        )
    if reach >= shortest:
        raise ValueError(
            f"{name} reaches {reach:g}, but the window's shortest side is "
            f"{shortest:g}; stay below that, and best below a quarter of it."
        )


def _sides_of_pairs(pattern: Pattern, between: Between) -> tuple[Array, Array | None]:
    if between is None:
        return pattern._local, None
    if isinstance(between, str) or np.shape(between) != (2,):
        raise ValueError(f"between is {between!r}; give two species, such as (0, 1).")
    first, second = (pattern._local[pattern._is(label)] for label in between)
    return first, None if between[0] == between[1] else second


def _cumulative(patterns: Any, radii: Array, between: Between, name: str) -> Array:
    if not isinstance(patterns, list | tuple) or not patterns:
        patterns = [patterns]
    for pattern in patterns:
        check.instance("pattern", pattern, Pattern)
        check_reach(pattern, radii.max(initial=0), name)
        if pattern.dim != patterns[0].dim:
            raise ValueError("pattern mixes dimensions; pool like with like.")
    pairs, volume, n_first, n_second = np.zeros(len(radii)), 0.0, 0, 0
    for pattern in patterns:
        first, second = _sides_of_pairs(pattern, between)
        if len(first) and len(radii):
            pairs += weighted_pairs(
                first, second, pattern._sides, pattern.periodic, radii
            )
        volume += pattern.volume
        n_first += len(first)
        n_second += len(first if second is None else second)
    possible = n_first * (n_second - (second is None))
    if possible == 0:
        warnings.warn(
            "There are too few points to make a pair, so the answer is NaN.",
            PatternWarning,
            stacklevel=3,
        )
        return np.full(len(radii), np.nan)
    return pairs * volume / possible
