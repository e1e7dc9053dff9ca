"""Step the moment equations through time on one grid."""

import threading
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._equations import Equations
from ._grid import GridError

# A population is collapsing in finite time once its death rate per head is this many
# times the sum of all its rates at the start.
_IMPLOSION = 1e4

# Neither warning filters nor older versions of odeint are safe in threads.
_ONE_AT_A_TIME = threading.RLock()


class Path(NamedTuple):
    """Moments at a list of times, on one grid."""

    equations: Equations
    density: Array  # [time, i]
    excess: Array  # [time, i, j, node]: g - 1.
    collapsed_at: float | None


class _Blowup(Exception):
    """The solution has left every reasonable bound."""


def integrate(
    equations: Equations, density: Array, excess: Array, times: Array, rtol: float
) -> Path:
    """Solve from time 0, by a method that turns implicit when it needs to."""
    start, n = equations.pack(density, excess), equations.n
    terms = equations.terms
    speed = (terms.birth + terms.death).max() + abs(equations.rates(start[None])[0, :n])
    scale, latest = max(equations.typical_density, density.max()), 0.0

    def rate(state: Array, time: float) -> Array:
        nonlocal latest
        change = equations.rates(state[None])[0]
        latest = time
        if not -fastest < change[:n].min() <= change[:n].max() < fastest:
            raise _Blowup(change[:n])
        return change

    def jacobian(state: Array, time: float) -> Array:
        nudge = 1e-7 * (abs(state) + 1e4 * atol)
        rates = equations.rates(np.vstack([state, state + np.diag(nudge)]))
        collapsing = rates[0, :n].min() < -speed.max()
        deep = state[n:] < -1e3 * scale
        # Weighted by volume, since the cubics wobble below zero beside a pole.
        missing_neighbours = -volume[deep] @ state[n:][deep]
        if missing_neighbours > 100 and not collapsing:
            raise GridError(
                f"By time {time:.3g} the density of pairs is far below zero and running "
                "away. The closure is unstable here, or makes ripples that spread "
                "beyond what the grid can follow; stop earlier, or try another."
            )
        return ((rates[1:] - rates[0]) / nudge[:, None]).T

    fastest = _IMPLOSION * (
        speed.max() + (terms.crowding[..., None] * terms.kernel).max()
    )
    fastest = fastest or np.inf
    # Far nodes stand for large volumes, so a small excess there matters more.
    volume = np.tile(equations.grid.volume, n * (n + 1) // 2)
    atol = rtol * np.concatenate(
        [np.ones(n), np.minimum(0.1 * equations.typical_density, 1 / volume)]
    )
    relative = np.concatenate([np.full(n, rtol / 100), np.full(len(volume), rtol)])
    collapsed_at = None
    states = np.full((len(times), len(start)), np.nan)
    states[:, :n] = -np.inf
    reached = len(times)
    while reached:
        try:
            states[:reached] = _solve(
                rate, jacobian, start, times[:reached], relative, atol
            )
            break
        except _Blowup as blowup:
            growth = blowup.args[0]
            if not np.nanmin(growth, initial=0) < -np.nanmax(growth, initial=0):
                raise GridError(
                    f"The moment equations blow up near time {latest:.4g}, where the "
                    "density grows without bound or is no longer a number. Add "
                    "crowding if there is none, or else try another closure."
                ) from None
            collapsed_at = latest
            reached = min(reached - 1, int(np.searchsorted(times, latest)))
    if states[:, :n].max() > 300:
        raise GridError(
            "The density passes 1e130, as nothing checks its growth; add crowding."
        )
    return Path(equations, *equations.unpack(states), collapsed_at)


def _solve(
    rate: Callable[[Array, float], Array],
    jacobian: Callable[[Array, float], Array],
    start: Array,
    times: Array,
    rtol: Array,
    atol: Array,
) -> Array:
    from scipy.integrate import ODEintWarning, odeint

    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        states, report = odeint(
            rate,
            start,
            np.concatenate([[0.0], times]),
            Dfun=jacobian,
            rtol=rtol,
            atol=atol,
            tcrit=times[-1:],
            mxstep=20_000,
            full_output=True,
        )
    if times[-1] > 0 and report["message"] != "Integration successful.":
        raise GridError(
            f"The moment equations could not be followed to time {times[-1]:g} "
            f"({report['message']}) Try another closure."
        )
    return states[1:]
