"""The one description of a population that every method takes."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from . import _checks as check
from ._checks import Array
from .kernels import Kernel


class Rates(NamedTuple):
    """A model spelt out for every species, even when there is only one."""

    birth: Array
    death: Array
    diffusivity: Array
    crowding: Array
    dispersal: tuple[Kernel | None, ...]
    competition: tuple[tuple[Kernel | None, ...], ...]


@dataclass(frozen=True)
class Model:
    """Individuals that give birth, die, compete and perhaps diffuse.

    An individual of species i gives birth at rate b_i, and dies at rate
    d_i + Σ d'_ij w_ij(distance), summed over every other individual. This is eq. 1
    of Law, Murrell and Dieckmann (2003), eqs. 6 and 7 of Law and Dieckmann (1999)
    and eq. 3 of Birch and Young (2006).

    Parameters
    ----------
    birth, death
        The rates b and d. Lists make a model of several species, whose results
        gain a last axis; a single value is then shared by all species.
    crowding
        The strength of competition d'. ``crowding[i][j]`` is the effect of j on i.
    competition
        The kernel w, or a matrix of kernels laid out like `crowding`.
    dispersal
        The kernel m that places offspring, or one for each species. None means that
        they are born at the parent.
    diffusivity
        κ: along each axis, an individual's variance grows by 2κ per unit time.
    dim
        The dimension of space: 1, 2 or 3.

    Examples
    --------
    >>> from spatialteach import Gaussian
    >>> plants = Model(0.4, 0.2, 0.001, Gaussian(0.04), Gaussian(0.04))
    >>> plants.replace(birth=0.5).birth
    0.5
    """

    birth: Any
    death: Any = 0.0
    crowding: Any = 0.0
    competition: Any = None
    dispersal: Any = None
    _: KW_ONLY
    diffusivity: Any = 0.0
    dim: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "dim", check.dimension(self.dim))
        for name in ("birth", "death", "crowding", "diffusivity"):
            value = check.non_negative(name, getattr(self, name))
            object.__setattr__(self, name, _as_tuples(value))
        for name in ("competition", "dispersal"):
            object.__setattr__(self, name, _as_tuples(getattr(self, name)))
        if self.n_species == 0:
            raise ValueError("The model has no species; give at least one rate.")
        rates = self._rates
        for i, j in np.argwhere(rates.crowding > 0):
            if rates.competition[i][j] is None:
                raise ValueError(
                    f"crowding is {rates.crowding[i, j]:g} but competition is None; "
                    "give a kernel, such as Gaussian(0.05) or Global()."
                )

    @property
    def n_species(self) -> int:
        """The number of species."""
        return next((len(v) for v in self._values() if isinstance(v, tuple)), 1)

    def replace(self, **changes: Any) -> "Model":
        """Return a copy with some arguments changed."""
        return replace(self, **changes)

    def relabel(self) -> "Model":
        """Split one species into two that are alike in every way."""
        check_single(self)
        return self.replace(birth=[self.birth] * 2)

    def __repr__(self) -> str:
        shown = (
            f"{field.name}={getattr(self, field.name)!r}"
            for field in fields(self)
            if getattr(self, field.name) != field.default
        )
        return f"Model({', '.join(shown)})"

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    @property
    def _listed(self) -> bool:
        """Whether results carry an axis for species."""
        return any(isinstance(value, tuple) for value in self._values())

    def _squeeze(self, by_species: Array) -> Array:
        """Drop the last axis for a model that was given without lists."""
        return check.frozen(by_species if self._listed else by_species[..., 0])

    def _spell_out(self, name: str, axes: int) -> Array:
        value, n = getattr(self, name), self.n_species
        array = np.array(value, dtype=object)
        if array.shape not in ((), (n,) * axes):
            wanted = f"a list of {n}" if axes == 1 else f"a {n} by {n} matrix"
            raise ValueError(
                f"{name} is {value!r}, but the model has {n} species; "
                f"give one value for all, or {wanted}."
            )
        return np.broadcast_to(array, (n,) * axes)

    def _kernels(self, name: str, axes: int) -> Any:
        kernels = self._spell_out(name, axes)
        for kernel in kernels.flat:
            if kernel is not None and not isinstance(kernel, Kernel):
                raise TypeError(
                    f"{name} holds {kernel!r}; give a kernel, such as Gaussian(0.05), "
                    "or Radial(function, cutoff) for a function of your own."
                )
        return _as_tuples(kernels)

    @cached_property
    def _rates(self) -> Rates:
        return Rates(
            birth=self._spell_out("birth", 1).astype(float),
            death=self._spell_out("death", 1).astype(float),
            diffusivity=self._spell_out("diffusivity", 1).astype(float),
            crowding=self._spell_out("crowding", 2).astype(float),
            dispersal=self._kernels("dispersal", 1),
            competition=self._kernels("competition", 2),
        )

    def _competing(self) -> list[tuple[int, int, float, Kernel]]:
        """Victim, rival, strength and kernel of every pair of species that compete."""
        rates = self._rates
        return [
            (i, j, rates.crowding[i, j], kernel)
            for i, row in enumerate(rates.competition)
            for j, kernel in enumerate(row)
            if kernel is not None and rates.crowding[i, j] > 0
        ]

    def _capacity(self) -> Array:
        """Each species' mean-field equilibrium on its own, or 0 where it has none."""
        rates = self._rates
        own = np.diag(rates.crowding)
        growth = np.maximum(rates.birth - rates.death, 0.0)
        return np.divide(growth, own, out=np.zeros_like(own), where=own > 0)

    def _densities(self, initial: Any) -> Array:
        """Check a starting density, and return one for each species."""
        density = check.non_negative("initial", initial)
        if density.shape not in ((), (self.n_species,)):
            raise ValueError(
                f"initial is {initial!r}, but the model has {self.n_species} species; "
                "give one density for each, or a Pattern."
            )
        return np.broadcast_to(density, self.n_species).copy()


def check_single(model: Model) -> None:
    """Refuse anything but a model of one species, given without lists."""
    check.instance("model", model, Model)
    if model._listed:
        raise ValueError(f"model is {model}; give one of a single species.")


def _as_tuples(value: Any) -> Any:
    """Nested tuples, so that a model can be hashed and cannot be changed."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str):
        return tuple(_as_tuples(item) for item in value)
    return value
