"""A set of points in a rectangular window."""

import sys
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..display import _plots
from ._columns import choose_columns
from ._pairs import neighbour_counts

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class PatternWarning(UserWarning):
    """Something about a pattern's data that its owner should know."""


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """Individuals as points in a window, in one, two or three dimensions.

    Parameters
    ----------
    points
        Coordinates, one row for each individual; or a DataFrame, whose columns are
        found by their usual names as in `read_pattern`.
    window
        The (low, high) limits along each axis. Points on the boundary are inside.
        By default the points' bounding box, with a warning.
    species
        A label for each point, or None. With a DataFrame, a column's name will do.
    periodic
        Whether opposite edges are joined, as in a simulated arena.

    Examples
    --------
    >>> Pattern([[0.5, 0.5], [1.5, 0.2]], window=((0, 2), (0, 1))).density
    1.0
    """

    points: Any
    window: Any = None
    species: Any = None
    periodic: bool = False

    def __post_init__(self) -> None:
        points, species = self.points, self.species
        bounds = None if self.window is None else checked_window(self.window)
        pandas = sys.modules.get("pandas")
        if pandas and isinstance(points, pandas.DataFrame):
            dim = 2 if bounds is None else len(bounds)
            points, species = _from_frame(points, species, dim)
        points = _checked_points(points, bounds)
        if bounds is None:
            bounds = bounding_box(points)
            warnings.warn(box_notice(bounds), PatternWarning, stacklevel=3)
        stray = np.flatnonzero(outside(points, bounds))
        if len(stray):
            raise ValueError(
                f"points has {len(stray)} outside the window {bounds.tolist()}, the "
                f"first being row {stray[0]}, {points[stray[0]].tolist()}; widen the "
                "window or remove them."
            )
        if species is not None:
            species = check.frozen(_checked_species(species, len(points)))
        object.__setattr__(self, "points", check.frozen(points))
        object.__setattr__(self, "window", tuple(map(tuple, bounds.tolist())))
        object.__setattr__(self, "species", species)
        object.__setattr__(self, "periodic", bool(self.periodic))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def dim(self) -> int:
        """The dimension of space."""
        return len(self.window)

    @property
    def volume(self) -> float:
        """The window's length, area or volume."""
        return float(self._sides.prod())

    @property
    def density(self) -> float:
        """Points per unit volume, of all species together."""
        return len(self) / self.volume

    def select(self, species: Any) -> "Pattern":
        """The points of one species, in the same window."""
        keep = self._is(species)
        return Pattern(
            self.points[keep], self.window, self.species[keep], self.periodic
        )

    def relabel(
        self, share: float, *, radius: float | None = None, seed: int | None = None
    ) -> "Pattern":
        """Call a `share` of the points species 1, and the rest species 0.

        They are chosen at random or, if a `radius` is given, with a weight of the
        square of one plus their neighbours within it, which favours the crowded.
        These are the two kinds of relabelling in Fig. 2 of Murrell et al. (2004).
        """
        if check.number("share", share) > 1:
            raise ValueError(f"share is {share}; give a number from 0 to 1.")
        weight = np.ones(len(self))
        if radius is not None:
            radius = check.number("radius", radius, positive=True)
            weight += neighbour_counts(self._local, self._sides, self.periodic, radius)
        rng = np.random.default_rng(check.seed_or_fresh(seed))
        race = np.argsort(rng.exponential(size=len(self)) / weight**2)
        labels = np.zeros(len(self), int)
        labels[race[: round(share * len(self))]] = 1
        return Pattern(self.points, self.window, labels, self.periodic)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a column for each coordinate, and one for any species."""
        import pandas as pd

        table = pd.DataFrame(dict(zip("xyz", self.points.T)))
        return table if self.species is None else table.assign(species=self.species)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the points; in three dimensions, as seen from above."""
        return _plots.points(ax, self.points, self.window, self.species, style)

    def __repr__(self) -> str:
        box = " × ".join(f"[{low:.10g}, {high:.10g}]" for low, high in self.window)
        kinds = "" if self.species is None else f" of {len(set(self.species))} species"
        edges = ", periodic" if self.periodic else ""
        return f"<Pattern: {len(self)} points{kinds} in {box}{edges}>"

    @property
    def _bounds(self) -> Array:
        return np.array(self.window)

    @property
    def _sides(self) -> Array:
        return self._bounds[:, 1] - self._bounds[:, 0]

    @property
    def _local(self) -> Array:
        """The points, measured from the window's corner."""
        return self.points - self._bounds[:, 0]

    def _is(self, label: Any) -> Array:
        if self.species is None:
            raise ValueError(f"Species {label!r} was asked for; the pattern has none.")
        chosen = self.species == label
        # Numbered species come from simulations, in which one may have died out.
        numbered = self.species.dtype.kind == "i" and isinstance(
            label, int | np.integer
        )
        if not chosen.any() and not numbered and not self.periodic:
            known = np.unique(self.species).tolist()
            raise ValueError(f"There is no species {label!r}; give one of {known}.")
        return chosen

    def _labels_for(self, n_species: int) -> Array:
        """The labels that stand for a model's species: 0, 1, ... or else sorted."""
        if self.species is None or n_species == 1:
            return np.arange(n_species)
        labels = np.unique(self.species)
        if set(labels.tolist()) <= set(range(n_species)):
            return np.arange(n_species)
        if len(labels) != n_species:
            raise ValueError(
                f"initial has the species {labels.tolist()}, but the model has "
                f"{n_species}; give one label for each, or number them from 0."
            )
        return labels

    def _codes_for(self, n_species: int, dim: int) -> Array:
        """Check this pattern as a model's start, and number its points' species."""
        if self.dim != dim:
            raise ValueError(
                f"initial is a pattern in {self.dim} dimensions, but the model has "
                f"dim={dim}; make them agree."
            )
        if n_species == 1:
            return np.zeros(len(self), np.int64)
        if self.species is None:
            raise ValueError(
                f"initial has no species, but the model has {n_species}; label the "
                "points with species=[...]."
            )
        return np.searchsorted(self._labels_for(n_species), self.species)


def checked_window(window: Any) -> Array:
    """A window as an array with one (low, high) row for each axis."""
    bounds = np.atleast_2d(check.floats("window", window))
    shaped = bounds.ndim == 2 and bounds.shape[1] == 2 and len(bounds) <= 3
    if not (shaped and np.isfinite(bounds).all() and (np.diff(bounds) > 0).all()):
        raise ValueError(
            f"window is {window!r}; give finite (low, high) limits for each of one to "
            "three axes, such as ((0, 400), (0, 640))."
        )
    return bounds


def outside(points: Array, bounds: Array) -> Array:
    """Which points lie strictly outside a window."""
    return ((points < bounds[:, 0]) | (points > bounds[:, 1])).sum(axis=1) > 0


def bounding_box(points: Array) -> Array:
    """The smallest window that holds the points."""
    if len(points) == 0 or (np.ptp(points, axis=0) == 0).any():
        raise ValueError(
            f"window is None, and the {len(points)} points span no box; give a window."
        )
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def box_notice(bounds: Array) -> str:
    """What to say when a window had to be guessed."""
    return (
        f"No window was given, so the points' bounding box {bounds.tolist()} was used. "
        "It is smaller than the true plot, so give window= if you know it."
    )


def _checked_points(values: Any, bounds: Array | None) -> Array:
    points = check.floats("points", values)
    dim = None if bounds is None else len(bounds)
    if points.size == 0 or (points.ndim == 1 and dim in (None, 1)):
        points = points.reshape(points.size, dim or 1)
    if points.ndim != 2 or points.shape[1] not in ((dim,) if dim else (1, 2, 3)):
        raise ValueError(
            f"points has shape {points.shape}; give one row for each point, with one "
            f"column for each of the window's {dim or 'one to three'} axes."
        )
    missing = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if len(missing):
        raise ValueError(
            f"points has {len(missing)} rows with a missing or infinite coordinate, "
            f"the first being row {missing[0]}; remove them."
        )
    return points


def _checked_species(values: Any, count: int) -> Array:
    species = np.array(values)
    if species.shape != (count,):
        raise ValueError(
            f"species has shape {species.shape}; give one label for each of the "
            f"{count} points."
        )
    if species.dtype.kind in "Of":
        import pandas as pd

        missing = np.flatnonzero(pd.isna(species))
        if len(missing):
            raise ValueError(
                f"species is missing for {len(missing)} points, the first being row "
                f"{missing[0]}; give them a label, such as 'unknown'."
            )
        species = np.array(species.tolist())
    return species


def _from_frame(table: "pd.DataFrame", species: Any, dim: int) -> tuple[Array, Any]:
    named = isinstance(species, str)
    names = [str(name) for name in table.columns]
    label = species if named else (None if species is None else False)
    columns = choose_columns(names, None, label, dim)
    try:
        points = table.iloc[:, columns.coordinates].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"The columns {[names[i] for i in columns.coordinates]} hold something "
            f"other than numbers ({error}); convert them, or use read_pattern."
        ) from None
    if columns.species is not None:
        species = table.iloc[:, columns.species].to_numpy()
    return points, species
