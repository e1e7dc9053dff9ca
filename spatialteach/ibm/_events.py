"""The event loop: births, deaths and duels by thinning.

Events are proposed at a rate that bounds the true one, and each is accepted with
the ratio of the two, which gives the true process exactly. A duel is the proposal
that one individual kills another by competition.
"""

from typing import Any

import numpy as np

from .._checks import Array
from .._compile import compiled, step
from ._cells import cell_beside, enter, leave, refill, renumber
from ._motion import catch_up, disperse, kernel_height, release, squared_distance
from ._plan import Plan
from ._random import at, choose, uniform
from ._state import BIRTH, DEATH, DUEL, MEMBERS_EACH, NOTHING, TICKETS_EACH, State

# Why `advance` returned.
ARRIVED, PAUSED, FULL, OVER_LIMIT = range(4)


@step
def _propose_own_event(plan: Plan, state: State, spot: float) -> bool:
    """Propose that the individual at `spot` gives birth or dies unaided."""
    tally = state.tally[0]
    subject = min(int(spot), tally.alive - 1)
    level = plan.own_rate * (spot - subject)
    species = at(state.individuals[at(subject)].species if len(plan.birth) > 1 else 0)
    tally.subject = subject
    tally.kind = BIRTH if level < plan.birth[species] else DEATH
    return level < plan.birth[species] + plan.death[species]


@step
def _screen_duel(
    plan: Plan, state: State, victim: int, rival: int, bound: float
) -> bool:
    """Hold a duel proposed at the rate `bound`, unless it clearly cannot be fatal."""
    squared = squared_distance(
        plan, state.individuals[at(victim)], state.individuals[at(rival)]
    )
    band = int(min(squared * plan.bands_per_squared, len(plan.ceiling) - 1.0))
    threshold = bound * uniform(state.stream)
    if threshold < plan.ceiling[at(band)] * (victim != rival):
        tally = state.tally[0]
        tally.kind, tally.threshold = DUEL, threshold
        tally.subject, tally.rival = victim, rival
        return True
    return False


@step
def _propose_any_duel(plan: Plan, state: State, spot: float) -> bool:
    """Without cells, propose a duel between any two individuals."""
    alive = state.tally[0].alive
    victim, rival = min(int(spot), alive - 1), int(uniform(state.stream) * alive)
    return _screen_duel(plan, state, victim, rival, plan.duel_rate)


@step
def _propose_nearby_duel(plan: Plan, state: State, spot: float) -> bool:
    """Propose one of the duels on the ticket at `spot`."""
    tally = state.tally[0]
    index = min(int(spot), tally.tickets - 1)
    ticket = state.tickets[at(index)]
    duel = ticket.first
    if tally.ticket_size > 1:
        duel += int((spot - index) * tally.ticket_size)
    rank = duel >> 1
    offset = plan.offsets[choose(plan.offset_alias, state.stream)]
    away = state.cells[at(cell_beside(plan, ticket, offset))]
    # The ticket must cover the duel and the rival must exist. Two differences are
    # tested as one, since an unpredictable branch costs more than the arithmetic.
    if (2 * ticket.rank - duel) | (away.count - 1 - rank) < 0:
        return False
    one = state.members[at(state.cells[at(ticket.cell)].start + ticket.rank)]
    other = state.members[at(away.start + rank)]
    victim = one + (other - one) * (duel & 1)
    return _screen_duel(plan, state, victim, one + other - victim, offset.ceiling)


@step
def _propose(plan: Plan, state: State) -> None:
    """Draw proposals until one survives the quick tests, and hold it in the tally."""
    tally = state.tally[0]
    own = plan.own_rate * tally.alive
    # Without cells, everyone in effect holds one ticket for a duel with everyone.
    tickets = tally.tickets if plan.uses_cells else tally.alive
    per_ticket = plan.duel_rate * (tally.ticket_size if plan.uses_cells else tickets)
    total = own + per_ticket * tickets
    tally.pending = True
    if tally.alive == 0 or total == 0:
        tally.kind, tally.next_time = NOTHING, np.inf
        return
    to_individual, to_ticket = 1 / plan.own_rate, 1 / per_ticket
    # Each wait is -log(uniform) / total, so one logarithm serves for them all.
    product, found, tries = 1.0, False, 0
    while not found and product > 1e-200:
        tries += 1
        product *= 1 - uniform(state.stream)
        spot = total * uniform(state.stream)
        if spot < own:
            found = _propose_own_event(plan, state, spot * to_individual)
        elif plan.uses_cells:
            found = _propose_nearby_duel(plan, state, (spot - own) * to_ticket)
        else:
            found = _propose_any_duel(plan, state, (spot - own) * to_ticket)
    tally.proposals += tries
    tally.next_time = tally.time - np.log(product) / total
    if not found or tally.next_time > tally.sort_time:
        # Waits have no memory, so it is exact to stop and draw again from here.
        tally.kind, tally.next_time = NOTHING, min(tally.next_time, tally.sort_time)


@step
def _copy(source: Any, target: Any) -> None:
    """Copy an individual by fields, since numba copies a whole record by bytes."""
    target.x, target.y, target.z = source.x, source.y, source.z
    target.time, target.sighting = source.time, source.sighting
    target.family, target.species = source.family, source.species
    target.cell, target.rank = source.cell, source.rank


@step
def _give_birth(plan: Plan, state: State, parent: int) -> None:
    tally = state.tally[0]
    if plan.diffusing:
        catch_up(plan, state, parent)
    child = state.individuals[at(tally.alive)]
    _copy(state.individuals[at(parent)], child)
    disperse(plan, child, state.stream)
    if plan.uses_cells:
        enter(plan, state, tally.alive)
    state.living[at(child.species)] += 1
    tally.alive += 1
    tally.events += 1


@step
def _kill(plan: Plan, state: State, index: int) -> None:
    """Remove an individual, and move the last of the living into its place."""
    tally, victim = state.tally[0], state.individuals[at(index)]
    if victim.sighting >= 0:
        release(plan, state, index, index + 1)
    state.living[at(victim.species)] -= 1
    tally.alive -= 1
    tally.events += 1
    if plan.uses_cells:
        leave(state, victim)
        if index < tally.alive:
            renumber(state, state.individuals[at(tally.alive)], index)
    _copy(state.individuals[at(tally.alive)], victim)


@step
def _duel_is_fatal(plan: Plan, state: State) -> bool:
    """Test the duel in hand against the kernel, at the pair's true distance."""
    tally = state.tally[0]
    if plan.diffusing:
        catch_up(plan, state, tally.subject)
        catch_up(plan, state, tally.rival)
    victim = state.individuals[at(tally.subject)]
    rival = state.individuals[at(tally.rival)]
    kernel = plan.competition[at(victim.species), at(rival.species)]
    squared = squared_distance(plan, victim, rival)
    return tally.threshold < kernel_height(plan, kernel, squared)


@step
def _sort(plan: Plan, state: State) -> None:
    tally = state.tally[0]
    if plan.sort_interval < np.inf:
        for index in range(tally.alive):
            catch_up(plan, state, index)
    refill(plan, state)
    tally.sort_time = tally.time + plan.sort_interval
    tally.sort_events = tally.events + 16 * tally.alive + 64
    tally.sort_tickets = 2 * tally.tickets + 64


@step
def _sort_is_due(state: State) -> Any:
    tally = state.tally[0]
    return (
        (tally.time >= tally.sort_time)
        | (tally.events >= tally.sort_events)
        | (tally.tickets >= tally.sort_tickets)
        | (3 * tally.blanks > tally.tickets + 64)
    )


@step
def _count_before(state: State, times: Array, limit: float) -> None:
    tally = state.tally[0]
    while tally.recorded < len(times) and times[at(tally.recorded)] < limit:
        for species in range(len(state.living)):
            state.census[tally.recorded, species] = state.living[species]
        tally.recorded += 1


@step
def _has_room(state: State) -> Any:
    tally = state.tally[0]
    needed = tally.alive + 1
    return (
        (needed <= len(state.individuals))
        & (tally.members + MEMBERS_EACH * needed <= len(state.members))
        & (tally.tickets + TICKETS_EACH * needed <= len(state.tickets))
    )


@compiled
def advance(
    plan: Plan, state: State, times: Array, until: float, limit: int, effort: int
) -> int:
    """Run to the time `until`, counting at `times`, and return the reason to stop.

    It pauses after about `effort` proposals, so that Python can hear an interrupt.
    """
    tally = state.tally[0]
    pause = tally.proposals + effort
    while tally.proposals < pause:
        if tally.alive > limit:
            return OVER_LIMIT
        if not _has_room(state):
            return FULL
        if not tally.pending:
            if plan.uses_cells and _sort_is_due(state):
                _sort(plan, state)
                pause -= tally.alive
            _propose(plan, state)
        _count_before(state, times, tally.next_time)
        if tally.next_time > until:
            return ARRIVED
        tally.time, tally.pending = tally.next_time, False
        if tally.kind == BIRTH:
            _give_birth(plan, state, tally.subject)
        elif tally.kind == DEATH or (
            tally.kind == DUEL and _duel_is_fatal(plan, state)
        ):
            _kill(plan, state, tally.subject)
    return PAUSED
