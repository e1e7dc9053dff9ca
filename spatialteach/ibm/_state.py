"""What changes during one simulated run."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._random import new_stream

# Every position has three coordinates; those that space does not have stay at zero.
_PLACE = [("x", "f8"), ("y", "f8"), ("z", "f8"), ("time", "f8")]
_IDENTITY = [("family", "i4"), ("species", "i4")]

# A diffusing individual was last seen at its place at `time`. `sighting` is its
# first entry in a snapshot that is still waiting for a position, or -1.
INDIVIDUAL = np.dtype(
    _PLACE + _IDENTITY + [("cell", "i4"), ("rank", "i4"), ("sighting", "i8")]
)
# One individual in one snapshot; `later` is its next waiting entry, or -1.
SIGHTING = np.dtype(_PLACE + _IDENTITY + [("later", "i8")])
# A cell's members are members[start : start + count], in a block of `room` places.
# Its tickets form a pile: `top` is the uppermost, and each names the one `below`.
CELL = np.dtype([(name, "i4") for name in ("start", "count", "room", "top")])
# The right of one rank in one cell to propose a run of duels, from `first` on.
TICKET = np.dtype(
    [(name, "i4") for name in ("cell", "x", "y", "z", "rank", "first", "below")]
)
BLANK = -1  # The rank on a ticket that nobody holds.

NOTHING, BIRTH, DEATH, DUEL = range(4)

TALLY = np.dtype(
    [
        ("time", "f8"),
        ("alive", "i8"),
        ("events", "i8"),
        ("proposals", "i8"),
        ("recorded", "i8"),  # Rows of the census that are filled.
        ("sightings", "i8"),
        ("members", "i8"),
        ("tickets", "i8"),
        ("blanks", "i8"),
        ("top_blank", "i8"),
        ("ticket_size", "i8"),  # Duels that one ticket stands for.
        ("sort_time", "f8"),  # The cells are filled afresh at this time,
        ("sort_events", "i8"),  # after this many events,
        ("sort_tickets", "i8"),  # or when there are this many tickets.
        # The proposal in hand. It survives a pause, so pausing changes nothing.
        ("pending", "i8"),
        ("next_time", "f8"),
        ("kind", "i8"),
        ("subject", "i8"),
        ("rival", "i8"),
        ("threshold", "f8"),
    ]
)


class State(NamedTuple):
    """One run. Arrays have spare room at the end; the tally says how much is used."""

    tally: Array
    individuals: Array
    cells: Array
    members: Array
    tickets: Array
    sightings: Array
    living: Array  # By species.
    census: Array  # Counts by recorded time and species.
    stream: Array
    camera_stream: Array  # For snapshots, which must leave the main stream alone.


def _apart(small: Array) -> Array:
    """A copy that shares no cache line with what another thread is writing."""
    margin = 128 // small.itemsize + 1
    roomy = np.zeros(len(small) + 2 * margin, small.dtype)
    roomy[margin:-margin] = small
    return roomy[margin:-margin]


def new_state(
    points: Array,
    species: Array,
    census_shape: tuple[int, int],
    n_cells: int,
    seed: np.random.SeedSequence,
) -> State:
    """Start a run in which each individual founds its own family."""
    alive = len(points)
    individuals = np.zeros(2 * alive + 512, INDIVIDUAL)
    founders = individuals[:alive]
    for axis, coordinates in zip("xyz", points.T):
        founders[axis] = coordinates
    founders["family"] = np.arange(alive)
    founders["species"] = species
    founders["sighting"] = -1
    tally = np.zeros(1, TALLY)
    tally["alive"], tally["sort_time"] = alive, np.inf
    main, camera = seed.spawn(2)
    return State(
        _apart(tally),
        individuals,
        np.zeros(n_cells, CELL),
        np.zeros(MEMBERS_EACH * len(individuals), np.int32),
        np.zeros(TICKETS_EACH * len(individuals), TICKET),
        np.zeros(0, SIGHTING),
        _apart(np.bincount(species, minlength=census_shape[1])),
        np.zeros(census_shape, np.int64),
        _apart(new_stream(main)),
        new_stream(camera),
    )


# Room kept free for each living individual: enough to fill the cells afresh, or to
# take one birth in the fullest cell. Pages that are never touched cost no memory.
MEMBERS_EACH = 8
TICKETS_EACH = 8


def with_room(state: State, name: str, needed: int) -> State:
    """Lengthen one of the state's arrays, if it is shorter than `needed`."""
    old = getattr(state, name)
    if len(old) >= needed:
        return state
    new = np.zeros(2 * needed, old.dtype)
    used = state.tally["alive" if name == "individuals" else name][0]
    new[:used] = old[:used]
    return state._replace(**{name: new})
