"""The closed moment equations: their course through time, and where they rest."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._results import brief
from ..model import Model
from ._equations import RARE, Equations
from ._grid import GridError
from ._integrate import Path, integrate
from ._refine import EndlessReach, Problem
from ._start import starting_state
from .closures import (
    DEFAULT_CLOSURE,
    Closure,
    Power2,
    check_solvable,
    is_built_in,
    name_of,
)
from .results import Equilibrium, MomentTrajectory
from .state import MomentState, lowest_triplet, watch


class MomentWarning(UserWarning):
    """A closure has gone negative, or has driven the population to zero."""


class NoEquilibriumError(RuntimeError):
    """The moment equations have no resting state to report."""


def solve_moments(
    model: Model,
    initial: Any,
    times: ArrayLike,
    closure: Closure = DEFAULT_CLOSURE,
    *,
    tolerance: float = 0.005,
) -> MomentTrajectory:
    """Solve the equations for densities and pair densities in unbounded space.

    They are eqs. 4 and 5 of Law, Murrell and Dieckmann (2003); for several species,
    eqs. 8 and 9 of Law and Dieckmann (1999); and with diffusion, eqs. 46 and 47 of
    Birch and Young (2006).

    Parameters
    ----------
    model
        What to solve.
    initial
        A density (one for each species), scattered at random; a `MomentState`; or a
        `Pattern`, whose pair correlation is measured out to a quarter of its window.
    times
        When to report, in increasing order. Time starts at 0.
    closure
        `Power1`, `Power2`, `Power3`, or your own function of
        ``(Ni, Nj, Nk, Cij, Cik, Cjk)``, in which i dies, k kills and j looks on.
    tolerance
        The relative error allowed in density (or in a thousandth of the highest
        density, if that is more). The grid is refined until two agree to half of it.

    Warns
    -----
    MomentWarning
        If the closure goes negative, or the population collapses in finite time.

    Raises
    ------
    GridError
        If the answer cannot be made independent of the grid.

    Examples
    --------
    >>> from spatialteach import papers
    >>> solve_moments(papers.law2003("c"), 20, [0, 10, 100]).density.round().tolist()
    [20.0, 89.0, 268.0]
    """
    start = starting_state(model, initial)
    when = check.frozen(check.increasing("times", times))
    tolerance = _checked(closure, tolerance)
    if not start.density.any():
        nobody = np.full((len(when), *start._excess.shape), np.nan)
        zeros = model._squeeze(np.zeros((len(when), model.n_species)))
        return MomentTrajectory(
            model, when, zeros, closure, None, None, start._mesh, nobody
        )

    problem = Problem(start, closure, tolerance)
    watched = np.union1d(when, when[-1] * np.linspace(0, 1, 33) ** 2)
    try:
        path = problem.refine(
            lambda equations, density, excess, rtol: integrate(
                equations, density, excess, watched, rtol
            ),
            doublings=12,
        )
    except EndlessReach:
        raise GridError(
            "Correlations spread beyond every grid that was tried; stop earlier."
        ) from None

    negative = _first_negative(problem.model, closure, path)
    negative_from = None if negative is None else float(watched[negative])
    if negative_from is not None:
        _warn(
            closure,
            f"gives a negative density of triplets from about time {negative_from:.3g}, "
            "so the solution from then on describes no real population.",
        )
    density, excess = problem.restore(path, model.n_species)
    density[0] = start.density
    if path.collapsed_at is not None:
        _warn(
            closure,
            f"makes the population collapse at time {path.collapsed_at:.3g}, as "
            "crowding grows without bound. That is a failure of the closure.",
        )
        if len(problem.present) > 1:
            density[~density.any(axis=1)] = np.nan
    asked = np.searchsorted(watched, when)
    return MomentTrajectory(
        model,
        when,
        model._squeeze(density[asked]),
        closure,
        negative_from,
        path.collapsed_at,
        path.equations.grid,
        excess[asked],
    )


def equilibrium(
    model: Model,
    closure: Closure = DEFAULT_CLOSURE,
    *,
    initial: Any = None,
    tolerance: float = 0.005,
) -> Equilibrium:
    """Follow the moment equations of `solve_moments` until they come to rest.

    A species that dies out has density 0. Where the outcome depends on the start,
    give `initial`; by default each species begins scattered at random, at its own
    mean-field equilibrium divided by the number of species.

    Warns
    -----
    MomentWarning
        If every species dies out, or the closure is negative at rest.

    Raises
    ------
    NoEquilibriumError
        If growth is unchecked, or the solution never settles, or clusters widen for
        ever, so that any answer would only reflect the size of the grid.

    Examples
    --------
    >>> from spatialteach import papers
    >>> round(equilibrium(papers.law2003("a")).density)
    193
    """
    check.instance("model", model, Model)
    tolerance = _checked(closure, tolerance)
    if initial is None:
        capacity = model._capacity()
        initial = np.where(capacity > 0, capacity, capacity.max() or 1) / len(capacity)
    start = starting_state(model, initial)
    density, mesh, excess, negative = start.density, start._mesh, start._excess, False
    if density.any():
        _refuse_hopeless(start, closure)
        problem = Problem(start, closure, tolerance)
        try:
            path = problem.refine(_come_to_rest, doublings=5, restart=True)
        except EndlessReach as endless:
            found = "; ".join(f"{brief(n)} within {r:.3g}" for r, n in endless.args[0])
            raise NoEquilibriumError(
                f"Under {name_of(closure)} the correlations do not fade with distance, "
                f"so the density depends on how far they are followed: {found}. Use "
                "solve_moments for a stated time, or another closure."
            ) from None
        (density,), (excess,) = problem.restore(path, model.n_species)
        mesh = path.equations.grid
        negative = _first_negative(problem.model, closure, path) is not None
    if negative:
        _warn(closure, "gives a negative density of triplets at its equilibrium.")
    if not density.any():
        _warn(closure, "has no positive equilibrium here: the population collapses.")
    return Equilibrium(
        model, model._squeeze(density)[()], mesh, excess, closure, negative
    )


def _checked(closure: Closure, tolerance: float) -> float:
    check_solvable(closure)
    if not 1e-5 <= check.number("tolerance", tolerance) <= 0.1:
        raise ValueError(f"tolerance is {tolerance}; give from 1e-5 to 0.1.")
    return float(tolerance)


def _warn(closure: Closure, problem: str) -> None:
    warnings.warn(f"{name_of(closure)} {problem}", MomentWarning, stacklevel=3)


def _first_negative(model: Model, closure: Closure, path: Path) -> int | None:
    """The first step of a path at which the closure is negative."""
    suspect = path.density.max(axis=1) > 0
    if is_built_in(closure):
        # Being linear in each g, it is least at a corner of the range of g.
        flat = 1 + np.nan_to_num(path.excess).reshape(len(suspect), -1)
        ends = np.array([flat.min(axis=1) - 0.01, flat.max(axis=1)])
        corners = closure(1, 1, 1, ends, ends[:, None], ends[:, None, None])
        suspect &= corners.min(axis=(0, 1, 2)) < 0
    if not suspect.any():
        return None
    triangles = watch(model, path.equations.grid)
    for step in np.flatnonzero(suspect):
        state = path.density[step], path.excess[step]
        if lowest_triplet(triangles, closure, *state) < -1e-6:
            return int(step)
    return None


def _refuse_hopeless(start: MomentState, closure: Closure) -> None:
    model, present = start.model, start.density > 0
    rates = model._rates
    growing = present & (rates.birth > rates.death)
    if (growing & ~rates.crowding[:, present].any(axis=1)).any():
        raise NoEquilibriumError(
            "Birth exceeds death and there is no crowding, so growth has no bound."
        )
    undamped = type(closure) is Power2 and closure.beta == 0 and model.dim < 3
    if undamped and growing.any() and rates.death[growing].all():
        raise NoEquilibriumError(
            f"{name_of(closure)} has no positive equilibrium in {model.dim} dimensions "
            "when death is above 0: with beta = 0 nothing thins out large clusters, so "
            "they widen, and the density sinks, for ever. Use solve_moments for a "
            "stated time, or give beta a positive value."
        )


def _come_to_rest(
    equations: Equations, density: Array, excess: Array, rtol: float
) -> Path:
    """Integrate for so long that implicit steps become Newton's method."""
    terms = equations.terms
    lifetime = 1 / ((terms.birth + terms.death).max() or 1.0)
    path = integrate(equations, density, excess, lifetime * np.array([1e6, 2e6]), rtol)
    if path.collapsed_at is not None and equations.n > 1:
        raise NoEquilibriumError(
            f"Under {name_of(equations.closure)} a species collapses at time "
            f"{path.collapsed_at:.3g}, and the equations end there; try another closure."
        )
    half, last = np.where(
        path.density > 1e3 * RARE * equations.typical_density, path.density, 0.0
    )
    if not np.allclose(half, last, rtol=100 * rtol, atol=0):
        raise NoEquilibriumError(
            f"Under {name_of(equations.closure)} the density is still changing after a "
            f"million generations, from {brief(half)} to {brief(last)}; use "
            "solve_moments to watch it."
        )
    return path._replace(density=last[None], excess=path.excess[-1:])
