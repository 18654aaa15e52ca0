"""Every model, event by event, in discrete or continuous time.

A node's timer holds its next change of state. Becoming infectious draws the node's period and its
transmissions to susceptible neighbours; becoming susceptible again draws those from infectious
neighbours, which is exact because transmission has no memory. No event is ever wasted.
A node's first infection uses the replica's shared world, and each later one fresh numbers.
"""

import numpy as np
from numpy.typing import NDArray

from sweep.engines.agenda import Agenda, advance, new_agenda, rewind, set_timer
from sweep.engines.census import (
    CASES,
    EXPOSED,
    INFECTED,
    RECOVERED,
    RETURNING,
    SUSCEPTIBLE,
    Census,
    begin,
    finish,
    move,
    observe,
    sample_before,
)
from sweep.engines.intrinsics import prefetch
from sweep.engines.world import (
    ARCS,
    DELAYS,
    PERIODS,
    REINFECTIONS,
    VISITS,
    Batch,
    Cell,
    Graph,
    arc_number,
    period,
    row_of,
    uniform_bounds,
)
from sweep.jit import inline, leaf
from sweep.keyed import exponential, subkey, uniform

# What happens later than this happens then, so that a tiny rate cannot overflow into "never".
_LATEST = 1e300
_AHEAD = 6


def follow_events(graph: Graph, reverse: Graph, batch: Batch, cell: Cell, census: Census) -> None:
    agenda = new_agenda(len(census.states), len(graph.heads), cell.t_max)
    arcs = np.empty(max(graph.max_degree, reverse.max_degree) + 1, np.uint32)
    _follow(graph, reverse, batch, cell, census, agenda, arcs)


@inline
def _wait(cell: Cell, number: float, hazard: float) -> float:
    return number / hazard if cell.continuous else 1 + np.floor(number / hazard)


@inline
def _visit_key(key: np.uint64, census: Census, node: int) -> np.uint64:
    visit = census.infections[node]
    return key if visit == 1 else subkey(subkey(key, VISITS), visit)


@inline
def _transmit(
    graph: Graph,
    cell: Cell,
    census: Census,
    agenda: Agenda,
    arcs: NDArray[np.uint32],
    key: np.uint64,
    node: int,
    time: float,
) -> None:
    """Draw a newly infectious node's recovery, and whom it infects before then."""
    arc_key, length = subkey(key, ARCS), period(graph, subkey(key, PERIODS), node, cell)
    exposure = cell.rate * length
    if cell.continuous:
        length *= cell.scale
    set_timer(agenda, node, time + length)
    possible, _ = uniform_bounds(graph, exposure)
    count = np.uint64(0)
    for arc in range(np.uint64(graph.starts[node]), np.uint64(graph.starts[node + 1])):
        arcs[count] = arc
        susceptible = census.states[graph.heads[arc]] == SUSCEPTIBLE
        count += np.uint64(susceptible & (uniform(arc_key, arc) > possible))
    for arc in arcs[:count]:
        number, head = np.float64(arc_number(graph, arc_key, arc)), graph.heads[arc]
        arrival = min(time + min(_wait(cell, number, cell.infection), length), _LATEST)
        if (number < exposure) & (arrival < agenda.timers[head]) & (arrival <= cell.t_max):
            set_timer(agenda, head, arrival)


@inline
def _expose_again(
    reverse: Graph,
    cell: Cell,
    census: Census,
    agenda: Agenda,
    arcs: NDArray[np.uint32],
    key: np.uint64,
    node: int,
    time: float,
) -> None:
    """Draw the next infection of a node that is susceptible again."""
    census.states[node] = SUSCEPTIBLE
    arc_key, count, first = subkey(key, REINFECTIONS), np.uint64(0), np.inf
    for arc in range(np.uint64(reverse.starts[node]), np.uint64(reverse.starts[node + 1])):
        arcs[count] = arc
        count += np.uint64(census.states[reverse.heads[arc]] == INFECTED)
    for arc in arcs[:count]:
        arrival = time + _wait(cell, np.float64(arc_number(reverse, arc_key, arc)), cell.infection)
        first = min(first, arrival if arrival <= agenda.timers[reverse.heads[arc]] else np.inf)
    if first <= cell.t_max:
        set_timer(agenda, node, first)


@leaf
def _follow(
    graph: Graph,
    reverse: Graph,
    batch: Batch,
    cell: Cell,
    census: Census,
    agenda: Agenda,
    arcs: NDArray[np.uint32],
) -> None:
    due, states = agenda.due, census.states
    for replica, key in enumerate(batch.keys):
        begin(census, batch, replica)
        rewind(agenda)
        time, count, starting = 0.0, 0, True
        for node in row_of(batch.sources, replica):
            due[count] = node
            count += 1
        while count:
            if batch.stop[0]:
                return
            # All change state before any draws, so the order of simultaneous events is immaterial.
            sample_before(census, replica, time)
            for node in due[:count]:
                state = states[node]
                if state == SUSCEPTIBLE:
                    new = EXPOSED if cell.onset and not starting else INFECTED
                elif state == RECOVERED or (state == INFECTED and not cell.immunity):
                    new = RETURNING
                else:
                    new = int(state) + 1
                move(census, graph, reverse, node, new, time)
            observe(census, time)

            for place in range(count):
                prefetch(graph.heads, graph.starts[due[min(place + _AHEAD, count - 1)]])
                node = due[place]
                state, visit = states[node], _visit_key(key, census, node)
                if state == INFECTED:
                    _transmit(graph, cell, census, agenda, arcs, visit, node, time)
                elif state == EXPOSED or (state == RECOVERED and cell.waning):
                    hazard = cell.onset if state == EXPOSED else cell.waning
                    wait = _wait(cell, exponential(subkey(visit, DELAYS), node), hazard)
                    set_timer(agenda, node, min(time + wait, _LATEST))
            if cell.recurrent:
                for node in due[:count]:
                    if states[node] == RETURNING:
                        visit = _visit_key(key, census, node)
                        _expose_again(reverse, cell, census, agenda, arcs, visit, node, time)
            time, count = advance(agenda)
            starting = False

        for node in census.cases[: census.counts[CASES]]:
            agenda.timers[node] = np.inf
        finish(census, graph, batch, replica)
