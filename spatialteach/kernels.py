"""Kernels: how competition and dispersal fall off with distance."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array
from ._geometry import radial_rule, radial_wave

# The formulae that the compiled simulator can evaluate.
GAUSSIAN, EXPONENTIAL, BUMP, TABLE, FLAT = range(5)
TABLE_SIZE = 4097


class Formula(NamedTuple):
    """A kernel's shape in plain numbers."""

    kind: int
    length: float
    reach: float  # Beyond this the kernel is zero, or lost in rounding error.
    power: float = 0.0


class Kernel:
    """A function of distance that integrates to 1 over space, after any cut.

    Call a kernel as ``kernel(r, dim=2)`` for its values. Use `Radial` to make one
    of your own.
    """

    def _formula(self) -> Formula:
        raise NotImplementedError

    def _profile(self, r: Array) -> Array:
        """The shape inside the reach, before it is normalised."""
        raise NotImplementedError

    def __call__(self, r: ArrayLike, dim: int = 2) -> Any:
        """Evaluate the normalised kernel at distances `r` in `dim` dimensions."""
        distance = np.abs(check.floats("r", r))
        inside = distance < self._formula().reach
        shape = np.where(inside, self._profile(distance), 0.0)
        return (shape / summary(self, check.dimension(dim)).total)[()]

    def transform(self, k: ArrayLike, dim: int = 2) -> Any:
        """The Fourier transform at wavenumbers `k`, which is 1 at k = 0.

        >>> float(Gaussian(0.5).transform(2.0).round(4))  # exp(-(k s)^2 / 2)
        0.6065
        """
        waves = np.abs(check.floats("k", k))
        reach = self._formula().reach
        panels = 64 + int(waves.max(initial=0) * reach / 4)
        r, volume = radial_rule(_edges(reach, panels), 8, check.dimension(dim))
        return radial_wave(waves[..., None] * r, dim) @ (volume * self(r, dim))

    def _ceiling(self, r: Array, dim: int) -> Array:
        """The largest value that the kernel takes at distance `r` or beyond."""
        return self(r, dim)


class Summary(NamedTuple):
    """Integrals of a kernel."""

    total: float  # Of the profile, before it is normalised.
    spread: float  # The standard deviation along one axis.
    radii: Array
    mass: Array  # The share of the kernel that each of the radii stands for.

    def radius_holding(self, share: float) -> float:
        """The distance within which that share of the kernel lies."""
        index = int(np.searchsorted(np.cumsum(self.mass), share))
        return float(self.radii[min(index, len(self.radii) - 1)])


def _edges(reach: float, panels: int) -> Array:
    """Even panels, the last one split again and again for a bump's steep rim."""
    rim = reach * (1 - 0.25 ** np.arange(1, 14) / panels)
    return np.concatenate([np.linspace(0, reach, panels + 1)[:-1], rim, [reach]])


@lru_cache(maxsize=256)
def summary(kernel: Kernel, dim: int) -> Summary:
    """Integrate a kernel of finite reach."""
    formula = kernel._formula()
    panels = TABLE_SIZE - 1 if formula.kind == TABLE else 64
    r, volume = radial_rule(_edges(formula.reach, panels), 8, dim)
    mass = volume * kernel._profile(r)
    total = mass.sum()
    return Summary(total, np.sqrt(mass @ r**2 / total / dim), r, mass / total)


def _store_length(kernel: Kernel, name: str) -> None:
    label = f"{type(kernel).__name__}'s {name}"
    length = check.number(label, getattr(kernel, name), positive=True)
    object.__setattr__(kernel, name, length)


@dataclass(frozen=True)
class _Tailed(Kernel):
    scale: float
    cutoff: float | None = None

    def __post_init__(self) -> None:
        _store_length(self, "scale")
        if self.cutoff is not None:
            _store_length(self, "cutoff")

    def _cut(self, kind: int, scales: float) -> Formula:
        reach = min(self.cutoff or np.inf, scales * self.scale)
        return Formula(kind, self.scale, reach)


@dataclass(frozen=True)
class Gaussian(_Tailed):
    """Proportional to exp(-r² / 2 scale²) out to the distance `cutoff`.

    Eq. 2 of Law, Murrell and Dieckmann (2003), who cut it at three scales.

    >>> float(Gaussian(1.0)(0.0, dim=1).round(4))
    0.3989
    """

    def _formula(self) -> Formula:
        return self._cut(GAUSSIAN, 9.0)  # Under 1e-16 of the mass lies beyond.

    def _profile(self, r: Array) -> Array:
        return np.exp(-0.5 * (r / self.scale) ** 2)


@dataclass(frozen=True)
class Exponential(_Tailed):
    """Proportional to exp(-r / scale) out to the distance `cutoff`.

    >>> float(Exponential(1.0)(0.0, dim=1).round(4))
    0.5
    """

    def _formula(self) -> Formula:
        return self._cut(EXPONENTIAL, 44.0)  # Under 1e-16 of the mass lies beyond.

    def _profile(self, r: Array) -> Array:
        return np.exp(-r / self.scale)


@dataclass(frozen=True)
class TopHat(Kernel):
    """Constant within `radius` and zero beyond: eq. 10 of Birch and Young (2006).

    >>> TopHat(0.5)([0.2, 0.7], dim=1).round(4).tolist()
    [1.0, 0.0]
    """

    radius: float

    def __post_init__(self) -> None:
        _store_length(self, "radius")

    def _formula(self) -> Formula:
        return Formula(BUMP, self.radius, self.radius)

    def _profile(self, r: Array) -> Array:
        return np.ones_like(r)


@dataclass(frozen=True)
class Bump(Kernel):
    """Proportional to (1 - r²/R²)^shape within R = length √(1 + shape/2).

    Eqs. 75 and 76 of Birch and Young (2006). Shape 0 is ``TopHat(length)``, and a
    large shape approaches ``Gaussian(length / 2)``.

    >>> float((Bump(1.0, 2)(0.0) * np.pi).round(4))
    1.5
    """

    length: float
    shape: float

    def __post_init__(self) -> None:
        _store_length(self, "length")
        object.__setattr__(self, "shape", check.number("Bump's shape", self.shape))

    def _formula(self) -> Formula:
        rim = self.length * np.sqrt(1 + self.shape / 2)
        return Formula(BUMP, rim, min(rim, 4.5 * self.length), self.shape)

    def _profile(self, r: Array) -> Array:
        return np.maximum(1 - (r / self._formula().length) ** 2, 0.0) ** self.shape


@dataclass(frozen=True)
class Global(Kernel):
    """One over the arena's volume, at every distance.

    Eq. 49 of Birch and Young (2006). The moment equations have no arena, and take
    the limit of a large one: the kernel then feels the mean density alone.

    >>> float(Global()(0.3, dim=2, side=2.0))
    0.25
    """

    def _formula(self) -> Formula:
        return Formula(FLAT, np.inf, np.inf)

    def __call__(self, r: ArrayLike, dim: int = 2, side: float = 1.0) -> Any:
        """Evaluate the kernel in an arena of the given `side`."""
        volume = check.number("side", side, positive=True) ** check.dimension(dim)
        return np.full(np.shape(r), 1 / volume)[()]

    def transform(self, k: ArrayLike, dim: int = 2) -> Any:
        """The Fourier transform: 1 at k = 0, and 0 for every other wave."""
        return (check.floats("k", k) == 0).astype(float)[()]


@dataclass(frozen=True)
class Radial(Kernel):
    """Proportional to your own `function` of distance, out to `cutoff`.

    The function is read at 4,097 evenly spaced distances and joined by straight
    lines; every method then uses that curve. It must be finite and not negative.

    >>> cone = Radial(lambda r: 1 - r, cutoff=1.0)
    >>> float(cone(0.5, dim=1).round(4))
    0.5
    """

    function: Callable[[Any], Any] = field(compare=False)
    cutoff: float
    _samples: bytes = field(init=False, repr=False)

    def __post_init__(self) -> None:
        _store_length(self, "cutoff")
        if not callable(self.function):
            raise TypeError(
                f"Radial's function is {self.function!r}; give a function of distance."
            )
        with np.errstate(all="ignore"):
            values = check.floats(
                "Radial's function", [self.function(r) for r in self._radii]
            )
        if values.shape != (TABLE_SIZE,):
            raise ValueError("Radial's function must give one number for one distance.")
        if -1e-12 * values.max() < values[-1] < 0:  # Rounding, as it falls to zero.
            values[-1] = 0.0
        if not check.non_negative("Radial's function", values).any():
            raise ValueError(
                f"Radial's function is zero out to the cutoff, {self.cutoff}; "
                "give one that is positive somewhere."
            )
        object.__setattr__(self, "_samples", (values / values.max()).tobytes())

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"Radial({name}, cutoff={self.cutoff})"

    @property
    def _radii(self) -> Array:
        return np.linspace(0, self.cutoff, TABLE_SIZE)

    @property
    def _table(self) -> Array:
        return np.frombuffer(self._samples)

    def _formula(self) -> Formula:
        return Formula(TABLE, self.cutoff, self.cutoff)

    def _profile(self, r: Array) -> Array:
        return np.interp(r, self._radii, self._table)

    def _ceiling(self, r: Array, dim: int) -> Array:
        beyond = np.maximum.accumulate(self._table[::-1])[::-1]
        height = np.interp(r, self._radii, beyond) / summary(self, dim).total
        return np.where(r < self.cutoff, height, 0.0)
