"""Cells and tickets: proposing every nearby pair, and few others.

Members of a cell are ranked 0, 1, 2, ... A pair is proposed by whichever of the two
ranks higher in its own cell. So rank s answers for 2s + 1 duels with each nearby
cell: it may be killed by ranks 0 to s there, and may kill ranks 0 to s - 1. A cell
of n thus answers for n² duels, however full the other cells are, which is why the
work per event does not grow with the arena.

The duels are dealt out on tickets of equal size, so one is chosen by drawing a
ticket. A death turns the top rank's tickets into blanks, which later births reuse.
"""

from typing import Any

from .._compile import step
from ._plan import Plan
from ._random import at
from ._state import BLANK, State


@step
def _coordinates(plan: Plan, individual: Any) -> tuple[int, int, int]:
    last, scale = plan.cells_across - 1, plan.cells_across / plan.side
    return (
        min(int(individual.x * scale), last),
        min(int(individual.y * scale), last),
        min(int(individual.z * scale), last),
    )


@step
def _number(plan: Plan, x: int, y: int, z: int) -> int:
    return (z * plan.cells_across + y) * plan.cells_across + x


@step
def cell_beside(plan: Plan, ticket: Any, offset: Any) -> int:
    """The cell at a (never negative) offset from a ticket's, round the torus."""
    across = plan.cells_across
    x, y = ticket.x + offset.x, ticket.y + offset.y
    number = _number(plan, x - across * (x >= across), y - across * (y >= across), 0)
    if plan.dim == 3:
        z = ticket.z + offset.z
        number += _number(plan, 0, 0, z - across * (z >= across))
    return number


@step
def _rehouse(state: State, number: int, room: int) -> None:
    """Move a cell's members to a new block, headed by the cell's number and room."""
    tally, cell, members = state.tally[0], state.cells[at(number)], state.members
    members[at(tally.members)], members[at(tally.members + 1)] = number, room
    start = tally.members + 2
    for rank in range(cell.count):
        members[at(start + rank)] = members[at(cell.start + rank)]
    cell.start, cell.room = start, room
    tally.members = start + room


@step
def _new_ticket(state: State, cell: Any) -> Any:
    """Put a ticket on top of a cell's pile, reusing a blank if there is one."""
    tally = state.tally[0]
    if tally.blanks:
        index = tally.top_blank
        tally.top_blank = state.tickets[at(index)].below
        tally.blanks -= 1
    else:
        index = tally.tickets
        tally.tickets += 1
    ticket = state.tickets[at(index)]
    ticket.below, cell.top = cell.top, index
    return ticket


@step
def enter(plan: Plan, state: State, index: int) -> None:
    """Give an individual the top rank of the cell in which it stands."""
    individual = state.individuals[at(index)]
    x, y, z = _coordinates(plan, individual)
    number = _number(plan, x, y, z)
    cell = state.cells[at(number)]
    rank = cell.count
    if rank == cell.room:
        _rehouse(state, number, 2 * rank + 2)
    individual.cell, individual.rank = number, rank
    state.members[at(cell.start + rank)] = index
    cell.count += 1
    first = 0
    while first <= 2 * rank:
        ticket = _new_ticket(state, cell)
        ticket.cell, ticket.rank, ticket.first = number, rank, first
        ticket.x, ticket.y, ticket.z = x, y, z
        first += state.tally[0].ticket_size


@step
def leave(state: State, individual: Any) -> None:
    """Take an individual out of its cell, whose top member inherits its rank."""
    tally, cell = state.tally[0], state.cells[at(individual.cell)]
    cell.count -= 1
    heir = state.members[at(cell.start + cell.count)]
    state.members[at(cell.start + individual.rank)] = heir
    state.individuals[at(heir)].rank = individual.rank
    first = 0
    while first <= 2 * cell.count:
        index = cell.top
        ticket = state.tickets[at(index)]
        cell.top, ticket.below, ticket.rank = ticket.below, tally.top_blank, BLANK
        tally.top_blank = index
        tally.blanks += 1
        first += tally.ticket_size


@step
def renumber(state: State, individual: Any, index: int) -> None:
    """Tell an individual's cell of its new place in the list of the living."""
    cell = state.cells[at(individual.cell)]
    state.members[at(cell.start + individual.rank)] = index


@step
def refill(plan: Plan, state: State) -> None:
    """Sort everyone into cells afresh, with tickets sized to the present crowding."""
    tally = state.tally[0]
    block = 0
    while block < tally.members:
        cell = state.cells[at(state.members[block])]
        cell.count = cell.room = cell.start = 0
        block += 2 + state.members[block + 1]
    duels = 0
    for index in range(tally.alive):
        individual = state.individuals[index]
        x, y, z = _coordinates(plan, individual)
        individual.cell = _number(plan, x, y, z)
        cell = state.cells[at(individual.cell)]
        duels += 2 * cell.start + 1
        cell.start += 1  # Until it has a block, this counts the members to come.
    tally.members = tally.tickets = tally.blanks = 0
    tally.ticket_size = 1 + duels // (2 * tally.alive + 1)
    for index in range(tally.alive):
        number = state.individuals[index].cell
        cell = state.cells[at(number)]
        if cell.room == 0:
            _rehouse(state, number, cell.start + cell.start // 2 + 2)
        enter(plan, state, index)
