"""The mean field: every individual feels the average density."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from ..model import Model
from ._start import starting_density
from .results import Trajectory


def mean_field(model: Model, initial: Any, times: ArrayLike) -> Trajectory:
    """Solve dNi/dt = (bi - di - Σj d'ij Nj) Ni, which ignores the kernels.

    This is the logistic equation or, for several species, that of Lotka and Volterra
    (Law and Dieckmann 1999, eqs. 11 and 5).

    Parameters
    ----------
    model
        What to solve.
    initial
        A density (one for each species), a `Pattern` or a `MomentState`.
    times
        When to report, in increasing order. Time starts at 0.

    Examples
    --------
    >>> from spatialteach import papers
    >>> mean_field(papers.law2003("a"), 20, [0, 10, 100]).density.round(1).tolist()
    [20.0, 90.2, 200.0]
    """
    from scipy.integrate import solve_ivp

    start = starting_density(model, initial)
    when = check.increasing("times", times)
    rates, alive = model._rates, start > 0
    growth = (rates.birth - rates.death)[alive]
    crowding = rates.crowding[np.ix_(alive, alive)]
    density = np.tile(start, (len(when), 1))
    if alive.any() and when[-1] > 0:
        # In logarithms, a rare species keeps its accuracy and cannot go negative.
        logs = solve_ivp(
            lambda time, log: growth - crowding @ np.exp(np.minimum(log, 600)),
            (0, when[-1]),
            np.log(start[alive]),
            method="LSODA",
            t_eval=when,
            rtol=1e-10,
            atol=1e-10,
        ).y.T
        with np.errstate(over="ignore"):
            density[:, alive] = np.exp(logs)
        density[when == 0] = start
    return Trajectory(model, check.frozen(when), model._squeeze(density))
