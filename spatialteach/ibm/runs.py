"""The result of a simulation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._results import brief, index_of_time, tidy
from ..display import _plots
from ..model import Model
from ..patterns.pattern import Pattern
from ._run import Snapshot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """Replicate runs of one model, as returned by `simulate`.

    Attributes
    ----------
    model, seed, side, times
        What was simulated.
    counts
        Individuals alive, with axes (replicate, time), and a last axis for species
        if the model has lists of rates. Extinct runs count as zero.
    events
        Real births plus deaths, in each replicate.
    snapshots
        The times at which `pattern` and `families` are known.
    """

    model: Model
    seed: int
    side: float
    times: Array
    counts: Array
    events: Array
    snapshots: Array
    _living: tuple[list[Snapshot], ...]
    _origin: Array
    _names: Array

    @property
    def density(self) -> Array:
        """The counts divided by the arena's volume."""
        return check.frozen(self.counts / self.side**self.model.dim)

    @property
    def mean(self) -> Array:
        """The density averaged over replicates, extinct ones included."""
        return self.density.mean(axis=0)

    @property
    def standard_error(self) -> Array:
        """The standard error of `mean`, which is NaN for a single replicate."""
        if len(self.counts) == 1:
            return np.full(self.counts.shape[1:], np.nan)
        return self.density.std(axis=0, ddof=1) / np.sqrt(len(self.counts))

    def pattern(self, replicate: int = 0, time: float | None = None) -> Pattern:
        """Where everyone stood at one of the `snapshots`; by default the last."""
        living = self._snapshot(replicate, time)
        return Pattern(
            self._origin + living.points,
            window=[(low, low + self.side) for low in self._origin],
            species=self._names[living.species] if self.model._listed else None,
            periodic=True,
        )

    def patterns(self, time: float | None = None) -> list[Pattern]:
        """The pattern of every replicate, for pooling in `pair_correlation`."""
        return [self.pattern(index, time) for index in range(len(self.counts))]

    def families(self, replicate: int = 0, time: float | None = None) -> Array:
        """For each point of `pattern`, the number of its ancestor at time 0."""
        return check.frozen(self._snapshot(replicate, time).family)

    def to_frame(self) -> "pd.DataFrame":
        """A tidy table of counts and densities."""
        axes = {
            "replicate": np.arange(len(self.counts)),
            "time": self.times,
            "species": self._names,
        }
        return tidy(axes, count=self.counts, density=self.density)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the mean density through time, in a band of two standard errors."""
        return _plots.densities(ax, self.times, self.mean, self.standard_error, style)

    def plot_phase(
        self, ax: "Axes | None" = None, between: tuple[int, int] = (0, 1), **style: Any
    ) -> "Axes":
        """Draw the mean path in the plane of two species' densities."""
        return _plots.phase_path(ax, self.mean, between, style)

    def __repr__(self) -> str:
        return (
            f"<Runs: {len(self.counts)} to time {self.times[-1]:g}, side "
            f"{self.side:g}, seed {self.seed}; final mean density "
            f"{brief(self.mean[-1])}>"
        )

    def _snapshot(self, replicate: int, time: float | None) -> Snapshot:
        n = len(self.counts)
        if check.whole("replicate", replicate, least=-n) >= n:
            raise ValueError(f"replicate is {replicate}; give one from 0 to {n - 1}.")
        return self._living[replicate][index_of_time(time, self.snapshots, "snapshots")]
