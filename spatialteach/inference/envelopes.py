"""Is an observed pattern one that a hypothesis could have produced?"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._results import tidy
from ..display import _plots
from ..model import Model
from ..patterns.pattern import Pattern, PatternWarning
from ..patterns.statistics import Between, pair_correlation, ripley_k
from ._sampling import grown_like, scattered_like

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Envelope:
    """An observed statistic among simulated ones, as returned by `envelope`.

    Attributes
    ----------
    model, seed
        The hypothesis (None for complete randomness), and the seed.
    r
        The distances; for a pair correlation, the middles of its rings.
    observed, simulated
        The statistic of the pattern, and one row for each simulation.
    """

    model: Model | None
    seed: int
    r: Array
    observed: Array
    simulated: Array
    _label: str

    @property
    def low(self) -> Array:
        """The 2.5% point of the simulations, at each distance by itself."""
        return np.quantile(self.simulated, 0.025, axis=0, method="weibull")

    @property
    def high(self) -> Array:
        """The 97.5% point of the simulations, at each distance by itself."""
        return np.quantile(self.simulated, 0.975, axis=0, method="weibull")

    @property
    def p_value(self) -> float:
        """One test for all distances: the rank of the curve's largest departure.

        A curve strays from a 95% band somewhere far more often than one time in 20,
        so quote this. Departures are in standard deviations of all the curves.
        """
        curves = np.vstack([self.observed, self.simulated])
        spread = curves.std(axis=0)
        departure = abs(curves - curves.mean(axis=0)) / np.where(spread > 0, spread, 1)
        largest = departure.max(axis=1)
        return float((largest >= largest[0]).mean())

    def to_frame(self) -> "pd.DataFrame":
        """A table of the observed curve and the band."""
        return tidy({"r": self.r}, observed=self.observed, low=self.low, high=self.high)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the observed curve over the simulations' 95% band."""
        ax = _plots.axes(ax, "distance $r$", self._label)
        band = f"95% of {len(self.simulated)} simulations"
        ax.fill_between(self.r, self.low, self.high, color="0.8", lw=0, label=band)
        ax.plot(self.r, self.observed, **{"label": "observed", **style})
        ax.legend()
        return ax

    def __repr__(self) -> str:
        return f"<Envelope: {len(self.simulated)} simulations, p = {self.p_value:.3g}>"


def envelope(
    pattern: Pattern,
    r: ArrayLike,
    model: Model | None = None,
    *,
    statistic: Callable[..., Any] = ripley_k,
    between: Between = None,
    simulations: int = 99,
    time: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Envelope:
    """Set a pattern's statistic among those of simulations in the same window.

    Parameters
    ----------
    pattern, r, between
        As in `ripley_k`. For `pair_correlation`, r gives the rings' edges.
    model
        The hypothesis. None is complete randomness, with the observed numbers.
    statistic
        `ripley_k` or `pair_correlation`.
    simulations
        How many. Any that end with too few points for a pair are left out, with a
        warning, since the observed pattern has not.
    time
        How long a model runs, from a random start at the observed density. The default
        is 40 generations (40 / birth).
    seed, workers
        As in `simulate`.

    Examples
    --------
    >>> huddle = Pattern(np.linspace(0.4, 0.5, 30), window=(0, 1))
    >>> envelope(huddle, [0.05, 0.1], seed=1).p_value
    0.01
    """
    check.instance("pattern", pattern, Pattern)
    if statistic not in (ripley_k, pair_correlation):
        raise ValueError(
            f"statistic is {statistic!r}; give ripley_k or pair_correlation."
        )
    radii, seed = check.increasing("r", r), check.seed_or_fresh(seed)
    count = check.whole("simulations", simulations, least=2)
    observed = statistic(pattern, radii, between)
    if np.isnan(observed).any():
        raise ValueError(f"pattern is {pattern}, which has too few points for a pair.")
    if model is None:
        patterns = scattered_like(pattern, count, seed)
    else:
        check.instance("model", model, Model)
        if between is not None and not model._listed:
            raise ValueError(f"between is {between}, but the model has one species.")
        patterns = grown_like(pattern, model, count, time, seed, workers)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PatternWarning)
        curves = np.array(
            [
                statistic(own, radii, between)
                if between is None or set(between) <= set(own.species)
                else np.full_like(observed, np.nan)
                for own in patterns
            ]
        )
    curves = curves[~np.isnan(curves).any(axis=1)]
    if len(curves) < count:
        problem = f"{count - len(curves)} of {count} simulations left too few points"
        if len(curves) < 2:
            raise ValueError(f"{problem}: the model does not sustain this population.")
        warnings.warn(f"{problem}, and were left out.", PatternWarning, stacklevel=2)
    label = "Ripley's $K(r)$"
    if statistic is pair_correlation:
        radii, label = (radii[:-1] + radii[1:]) / 2, "pair correlation $g(r)$"
    radii, observed, curves = map(check.frozen, (radii, observed, curves))
    return Envelope(model, seed, radii, observed, curves, label)
