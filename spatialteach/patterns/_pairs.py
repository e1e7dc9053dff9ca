"""Count pairs of points by distance, using cells so that far pairs are never seen."""

import itertools
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._compile import compiled, step

_GUIDE = 1024


class _Grid(NamedTuple):
    """Points in three coordinates, sorted by cell."""

    points: Array
    starts: Array  # Cell c holds points[starts[c] : starts[c + 1]].


class _Rule(NamedTuple):
    sides: Array
    periodic: bool
    radii: Array
    guide: Array  # For each even band of distance, the first radius not below it.
    same: bool


def _cells_across(sides: Array, reach: float, count: int) -> Array:
    """Cells at least `reach` wide, and not many more of them than points."""
    width = max(reach * (1 + 1e-9), (sides.prod() / (2 * count)) ** (1 / len(sides)))
    across = np.clip(sides // width, 1, 2 * count).astype(int)
    return np.pad(across, (0, 3 - len(sides)), constant_values=1)


def _sort(points: Array, sides: Array, across: Array) -> _Grid:
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    place = np.minimum((points * (across / sides)).astype(int), across - 1)
    cell = np.ravel_multi_index(tuple(place.T), tuple(across))
    counts = np.bincount(cell, minlength=across.prod())
    return _Grid(points[np.argsort(cell)], np.concatenate([[0], counts.cumsum()]))


@step
def _count_near(rule: _Rule, point: Array, others: Array, totals: Array) -> None:
    a, b, c = rule.sides[0], rule.sides[1], rule.sides[2]
    reach = rule.radii[-1]
    to_band = _GUIDE / reach if reach > 0 else 0.0
    for other in range(len(others)):
        x, y = abs(point[0] - others[other, 0]), abs(point[1] - others[other, 1])
        z = abs(point[2] - others[other, 2])
        if rule.periodic:
            x, y, z = min(x, a - x), min(y, b - y), min(z, c - z)
        distance = np.sqrt(x * x + y * y + z * z)
        if distance <= reach:
            index = rule.guide[int(distance * to_band)]
            while rule.radii[index] < distance:
                index += 1
            # Only the overlap of the window with its shifted copy could show the pair.
            overlap = (
                1.0 if rule.periodic else (a - x) * (b - y) * (c - z) / (a * b * c)
            )
            totals[index] += 1 / overlap


@compiled
def _count(
    rule: _Rule,
    first: _Grid,
    second: _Grid,
    partner: Array,
    start: int,
    totals: Array,
) -> int:
    """Add the pairs between each cell and its partner; return where it paused."""
    cell, effort = np.searchsorted(first.starts, start, "right") - 1, 0
    for index in range(start, len(first.points)):
        while index >= first.starts[cell + 1]:
            cell += 1
        if partner[cell] >= 0:
            low, high = second.starts[partner[cell]], second.starts[partner[cell] + 1]
            if rule.same:  # Each pair once, from its earlier member.
                low = max(low, index + 1)
            _count_near(rule, first.points[index], second.points[low:high], totals)
            effort += max(high - low, 0)
        if effort > 20_000_000:  # Let Python hear an interrupt.
            return index + 1
    return len(first.points)


def weighted_pairs(
    first: Array, second: Array | None, sides: Array, periodic: bool, radii: Array
) -> Array:
    """Ordered pairs no farther apart than each of the increasing `radii`.

    With `second` None they are pairs within `first`. Unless the window is periodic,
    each pair has its translation edge weight.
    """
    across = _cells_across(sides, radii[-1], len(first))
    sides = np.pad(sides, (0, 3 - len(sides)), constant_values=1.0)
    bands = radii[-1] * (np.arange(_GUIDE + 1) - 0.5) / _GUIDE
    rule = _Rule(sides, periodic, radii, np.searchsorted(radii, bands), second is None)
    one = _sort(first, sides, across)
    other = one if second is None else _sort(second, sides, across)
    totals = np.zeros(len(radii))
    # Round a torus of one or two cells, a step left is a step right: take it once.
    steps = [(0, 1, -1)[: n if periodic else 2 * n - 1] for n in across]
    for offset in itertools.product(*steps):
        partner = _partners(across, offset, periodic)
        done = 0
        while done < len(first):
            done = _count(rule, one, other, partner, done, totals)
    return totals.cumsum() * (2 if second is None else 1)


def _partners(across: Array, offset: tuple[int, ...], periodic: bool) -> Array:
    """The cell at an offset from each cell, or -1 if that is outside the window."""
    numbers = np.arange(across.prod()).reshape(across)
    padded = np.pad(numbers, 1, "wrap") if periodic else np.pad(numbers + 1, 1) - 1
    return padded[
        tuple(slice(1 + o, 1 + o + n) for o, n in zip(offset, across))
    ].ravel()


def neighbour_counts(
    points: Array, sides: Array, periodic: bool, radius: float
) -> Array:
    """How many other points lie within `radius` of each point."""
    from scipy.spatial import KDTree

    points = points % sides if periodic else points
    tree = KDTree(points, boxsize=sides if periodic else None)
    return tree.query_ball_point(points, radius, return_length=True) - 1
