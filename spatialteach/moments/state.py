"""Densities and pair correlations at one moment."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._results import brief, tidy
from ..display import _plots
from ..model import Model
from ._grid import Mesh
from ._triangles import Triangles, each_triplet
from .closures import DEFAULT_CLOSURE, Closure, check_callable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class MomentState:
    """A state of the moment equations, from which a solution can also be started.

    Results hold such states. To make your own, use `MomentState.from_function`.

    Attributes
    ----------
    model
        The model whose state this is.
    density
        A number, or one for each species.
    """

    model: Model
    density: Any
    _mesh: Mesh
    _excess: Array  # [i, j, node]: g - 1.

    @staticmethod
    def from_function(
        model: Model, density: ArrayLike, g: Callable[[Array], Any], reach: float
    ) -> "MomentState":
        """A state with the pair correlation ``g(r)`` within `reach`, and 1 beyond.

        For several species, `g` may return a symmetric matrix of arrays.

        >>> from spatialteach import papers
        >>> clumped = MomentState.from_function(
        ...     papers.law2003("d"), 50, lambda r: 1 + np.exp(-r / 0.05), reach=1)
        >>> float(clumped.pair_correlation(0.05).round(3))
        1.368
        """
        check.instance("model", model, Model)
        reach, n = check.number("reach", reach, positive=True), model.n_species
        mesh = Mesh(reach * np.linspace(0, 1, 81) ** 2, model.dim)
        values = check.non_negative("g(r)", g(mesh.r))
        if values.shape not in ((), mesh.r.shape, (n, n, len(mesh.r))):
            raise ValueError(
                f"g(r) has shape {values.shape} for {len(mesh.r)} distances; return "
                f"one value for each, or a {n} by {n} matrix of such arrays."
            )
        excess = np.broadcast_to(values - 1, (n, n, len(mesh.r)))
        if not np.allclose(excess, excess.swapaxes(0, 1)):
            raise ValueError("g(r)[i][j] differs from g(r)[j][i]; make them equal.")
        densities = model._squeeze(model._densities(density))[()]
        return MomentState(model, densities, mesh, excess)

    def pair_correlation(
        self, r: ArrayLike, between: tuple[int, int] | None = None
    ) -> Any:
        """g(r) = C(r) / N², between two species or, by default, for all together.

        It is NaN for a species that is absent. With births at the parent, the true
        value at r = 0 is infinite in two and three dimensions, and so is this one.
        """
        distance, n = check.non_negative("r", r), self.model.n_species
        density = np.atleast_1d(self.density)
        if between is not None:
            if np.shape(between) != (2,) or not set(between) <= set(range(n)):
                raise ValueError(
                    f"between is {between!r}; give two species from 0 to {n - 1}."
                )
            pair = np.zeros((n, n))
            pair[tuple(between)] = density[list(between)].all()
        else:
            share = density / (density.sum() or 1)
            pair = np.outer(share, share)
        if not pair.any():
            return np.full(distance.shape, np.nan)[()]
        excess = pair[pair > 0] @ self._excess[pair > 0]
        g = 1 + self._mesh.interpolate(excess, distance)
        rates = self.model._rates
        pole = self.model.dim > 1 and any(
            pair[i, i] and rates.dispersal[i] is None and rates.birth[i] > 0
            for i in range(n)
        )
        return np.where(pole & (distance == 0) & (g > 1), np.inf, g)[()]

    def relabel(
        self, density: float, *, segregation: float = 0.0, decay: float = 5.0
    ) -> "MomentState":
        """Split one species into two alike, giving `density` to the second.

        With no `segregation` the labels are random. Otherwise each of C12 and C21
        loses ``segregation * N2² exp(-decay r) g(r)``, and C11 and C22 share what is
        lost as 1 to 3. Murrell, Dieckmann and Law (2004, section 5.1) use 0.5 and 5.
        The new state's `model` has the two species.
        """
        model = self.model.relabel()
        second = check.number("density", density, positive=True)
        segregation = check.number("segregation", segregation)
        decay = check.number("decay", decay, positive=True)
        first = self.density - second
        if first <= 0:
            raise ValueError(
                f"density is {density}; give less than the total, {self.density:.4g}."
            )
        if segregation * second > first:
            raise ValueError(
                f"segregation is {segregation}, which would make C12 negative; give "
                f"at most {first / second:.3g}."
            )
        edges = list(self._mesh.edges)
        while segregation and edges[-1] < 14 / decay:
            edges.append(edges[-1] + 1 / decay)
        mesh = Mesh(np.array(edges), model.dim)
        g = 1 + self._mesh.interpolate(self._excess[0, 0], mesh.r)
        split = np.array([first, second])
        shares = np.array([[0.5, -1], [-1, 1.5]]) / np.outer(split, split)
        moved = segregation * second**2 * np.exp(-decay * mesh.r)
        excess = g * (1 + shares[..., None] * moved) - 1
        return MomentState(model, check.frozen(split), mesh, excess)

    def relabelling_deviation(self, closure: Closure, r: ArrayLike = 0.0) -> Any:
        """Δ(r): how far the labelled closures' sum is from the unlabelled closure.

        Δ = ∫ w (Σ T_ijk - T) / ∫ w T, where T is the closure of the summed moments.
        It is eq. 12 of Murrell, Dieckmann and Law (2004), for species that share one
        competition kernel.
        """
        check_callable(closure)
        distance = check.non_negative("r", r)
        kernels = {kernel for row in self.model._rates.competition for kernel in row}
        kernel = kernels.pop()
        if kernels or kernel is None:
            raise ValueError(
                f"competition is {self.model.competition}; the deviation needs one "
                "kernel that all species share."
            )
        one = Triangles(self._mesh, kernel, distance.ravel(), angles=32)
        n, density = self.model.n_species, np.atleast_1d(self.density)
        if not density.any():
            return np.full(distance.shape, np.nan)[()]
        share = density / density.sum()
        every = dict.fromkeys(((i, k) for i in range(n) for k in range(n)), one)
        parts = sum(
            share[i] * share[j] * share[k] * one.average(triplets)
            for i, j, k, triplets in each_triplet(every, closure, density, self._excess)
        )
        pooled = np.einsum("i,j,ija->a", share, share, np.nan_to_num(self._excess))
        total = np.full(3, density.sum())
        whole = one.average(one.triplets(closure, total, np.tile(pooled, (3, 1))))
        return (parts / whole - 1).reshape(distance.shape)[()]

    def lowest_triplet(self, closure: Closure = DEFAULT_CLOSURE) -> float:
        """The least T / (Ni Nj Nk) that a closure gives in this state.

        The search covers the triplets that enter the dynamics, in which k is within
        i's competition kernel. A negative value breaks condition D1.
        """
        check_callable(closure)
        density = np.atleast_1d(self.density)
        return lowest_triplet(
            watch(self.model, self._mesh), closure, density, self._excess
        )

    def to_frame(self) -> "pd.DataFrame":
        """A tidy table of the pair correlation at the solver's own distances."""
        density = np.atleast_1d(self.density)
        species, shape = np.arange(len(density)), self._excess.shape
        table = tidy(
            {"species": species, "other": species, "r": self._mesh.r},
            density=np.broadcast_to(density[:, None, None], shape),
            pair_correlation=1 + self._excess,
        )
        return table if self.model._listed else table.iloc[:, 2:]

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the pair correlations, as far as they differ visibly from 1."""
        size = np.nan_to_num(abs(self._excess)).max(axis=(0, 1))
        visible = self._mesh.r[size >= 0.01 * min(size.max(), 1)]
        r = np.linspace(0, 1.3 * visible[-1], 301)[1:]
        pairs = combinations_with_replacement(range(self.model.n_species), 2)
        named = {f"{i} with {j}": self.pair_correlation(r, (i, j)) for i, j in pairs}
        return _plots.correlations(ax, r, named, style)

    def __repr__(self) -> str:
        return f"<MomentState: density {brief(self.density)}>"


def watch(model: Model, mesh: Mesh) -> dict[tuple[int, int], Triangles]:
    """The triplets on which a closure's sign is watched."""
    r = np.concatenate([mesh.edges[:1], mesh.r])
    return {(i, k): Triangles(mesh, w, r, 6) for i, k, _, w in model._competing()}


def lowest_triplet(
    triangles: dict[tuple[int, int], Triangles],
    closure: Closure,
    density: Array,
    excess: Array,
) -> float:
    """The least scaled triplet density among species that are not all but gone."""
    present = np.where(density > 1e-6 * density.max(), density, 0.0)
    found = each_triplet(triangles, closure, present, excess)
    return float(min((triplets.min() for *_, triplets in found), default=np.nan))
