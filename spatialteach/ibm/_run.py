"""One replicate, from its first individuals to its record."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._events import ARRIVED, FULL, OVER_LIMIT, advance
from ._motion import bring_to, photograph, release
from ._plan import Plan
from ._state import MEMBERS_EACH, TICKETS_EACH, State, new_state, with_room

EFFORT = 500_000  # Proposals between chances to stop: a fraction of a second.


class PopulationLimitError(RuntimeError):
    """A run grew past `max_population`."""


class Start(NamedTuple):
    """The species of the first individuals, and their places unless random."""

    species: Array
    points: Array | None

    def place(self, rng: np.random.Generator, side: float, dim: int) -> Array:
        """The places, drawn now if they are random."""
        if self.points is not None:
            return self.points
        return side * rng.random((len(self.species), dim))


class Snapshot(NamedTuple):
    """The living at one time."""

    points: Array
    species: Array
    family: Array


class Record(NamedTuple):
    """What one replicate leaves behind."""

    census: Array
    events: int
    snapshots: list[Snapshot]
    proposals: int = 0


def over_limit(limit: int, time: float) -> PopulationLimitError:
    """The error for a population that runs away."""
    return PopulationLimitError(
        f"The population passed max_population={limit:,} at time {time:.4g}. "
        "Growth has no bound if birth exceeds death without crowding. Add crowding, "
        "stop earlier, shrink the arena, or raise max_population."
    )


def _make_room(state: State) -> State:
    tally = state.tally[0]
    needed = tally["alive"] + 1
    state = with_room(state, "individuals", needed)
    state = with_room(state, "members", tally["members"] + MEMBERS_EACH * needed)
    return with_room(state, "tickets", tally["tickets"] + TICKETS_EACH * needed)


def run(
    plan: Plan,
    start: Start,
    times: Array,
    snapshots: Array,
    limit: int,
    seed: np.random.SeedSequence,
    report: Callable[[float], None],
) -> Record:
    """Simulate one replicate, calling `report` with the time now and then."""
    state = new_state(
        start.place(np.random.default_rng(seed), plan.side, plan.dim),
        start.species,
        (len(times), len(plan.birth)),
        plan.cells_across**plan.dim,
        seed,
    )
    tally = state.tally[0]
    ends = [0]
    for time in snapshots:
        while (reason := advance(plan, state, times, time, limit, EFFORT)) != ARRIVED:
            if reason == OVER_LIMIT:
                raise over_limit(limit, tally["time"])
            if reason == FULL:
                state = _make_room(state)
            report(tally["time"])
        report(time)
        if time == snapshots[-1]:
            bring_to(plan, state, time)
            # The cells are finished with, and a large run needs their memory now.
            spent = ("cells", "members", "tickets")
            state = state._replace(**{n: getattr(state, n)[:0].copy() for n in spent})
        ends.append(ends[-1] + tally["alive"])
        state = with_room(state, "sightings", ends[-1])
        photograph(plan, state, time)
    release(plan, state, 0, tally["alive"])

    census, sightings = state.census, state.sightings
    del state  # Free a large run's memory before copying from it.
    kept = [
        Snapshot(
            np.column_stack([seen[axis] for axis in "xyz"[: plan.dim]]),
            seen["species"].copy(),
            seen["family"].copy(),
        )
        for seen in (sightings[first:stop] for first, stop in zip(ends, ends[1:]))
    ]
    return Record(census, int(tally["events"]), kept, int(tally["proposals"]))
