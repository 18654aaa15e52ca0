"""SIR node by node: equations for each edge, or for each block of the graph."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sweep.errors import InputError, notice
from sweep.theory.approximate.block_outbreak import Outbreak
from sweep.theory.approximate.blocks import Blocks, move_count
from sweep.theory.approximate.course import course_variables, moments, recorded
from sweep.theory.approximate.population import Floats, Integers, chances, vaccinates_by_lot
from sweep.theory.problem import Answer, Problem

_BLOCK_MOVES = 2_000_000
_ALL_MOVES = 50_000_000
_MOVES_OVER_STARTS = 10_000_000
_RESOLVED = 1e-8


def pair_based(problem: Problem) -> Answer:
    """Equations for each edge, closed by ⟨A_j S_i B_k⟩ = ⟨A_j S_i⟩⟨S_i B_k⟩/⟨S_i⟩.

    Exact on trees. Sharkey, Kiss, Wilkinson and Simon, Bull. Math. Biol. 77, 614.
    """
    if vaccinates_by_lot(problem):
        notice("Method 'pair-based' vaccinates nodes independently, not a fixed number of them.")
    groups = [_edges(problem)]
    moves = _count_moves("pair-based", problem, groups)
    sources = _every_start(problem, moves)
    if sources is None:
        notice(
            "Method 'pair-based' cannot average over every choice of random sources here, so it "
            "makes each node a source independently. That is not exact, even on a tree."
        )
        sources = chances(problem)[1][:, None]
    return _answer(problem, groups, sources)


def block_based(problem: Problem) -> Answer:
    """The master equation of each block, closed only across susceptible cut vertices.

    Exact on every graph. Kiss, Morris, Sélley, Simon and Wilkinson, J. Math. Biol. 70, 437.
    """
    import networkx as nx

    edges = _edges(problem)
    _count_moves("block-based", problem, [edges])
    by_size = defaultdict(list)
    for block in nx.biconnected_components(nx.Graph(edges.T.tolist())):
        by_size[len(block)].append(sorted(block))
    groups = [np.array(blocks).T for blocks in by_size.values()]
    sources = _every_start(problem, _count_moves("block-based", problem, groups))
    if sources is None:
        raise InputError(
            "Method 'block-based' averages over every choice of random sources, and this network "
            "has too many. Name the sources, or use 'pair-based'."
        )
    return _answer(problem, groups, sources)


def _edges(problem: Problem) -> Integers:
    """The pairs of unvaccinated neighbours, in either direction: shape (2, edges)."""
    network, free = problem.network, chances(problem)[0] > 0
    ends = np.sort([network.tails(), network.indices], axis=0).astype(np.int64)
    low, high = ends[:, free[ends].all(axis=0)]
    return np.array(np.divmod(np.unique(low * network.n_nodes + high), network.n_nodes))


def _count_moves(method: str, problem: Problem, groups: Sequence[Integers]) -> int:
    """The size of the equations for one start. Refuses them if they are too large."""
    nu, continuous = problem.scenario.nu, problem.scenario.continuous
    largest = max((len(members) for members in groups), default=1)
    allowed = max(size for size in range(1, 20) if move_count(size, nu, continuous) <= _BLOCK_MOVES)
    if largest > allowed:
        raise InputError(
            f"Method {method!r} needs the joint law of {largest:,} nodes here, and at nu = {nu} "
            f"the limit is {allowed}. Use {'pair-based' if allowed > 1 else 'message-passing'!r}, "
            "which does not treat cycles exactly."
        )
    moves = problem.network.n_nodes * move_count(1, nu, continuous)
    moves += sum(move_count(len(each), nu, continuous) * each.shape[1] for each in groups)
    if moves > _ALL_MOVES:
        raise InputError(
            f"Method {method!r} needs {moves:,} terms for this network, and the limit is "
            f"{_ALL_MOVES:,}. Use 'message-passing' or 'degree-based'."
        )
    return moves


def _every_start(problem: Problem, moves: int) -> Floats | None:
    """The sources of each start, as (nodes, starts); None unless few and equally likely."""
    free, source = chances(problem)
    candidates, count = np.flatnonzero(free), problem.start.random_count
    # Past 30 on either side the choices are too many, and slow even to count.
    starts = math.comb(len(candidates), min(count, len(candidates) - count, 30))
    if starts == 1:
        return source[:, None]
    if starts * moves > _MOVES_OVER_STARTS or np.ptp(free[candidates]):
        return None
    sources = np.zeros((len(free), starts))
    sources[np.array(list(itertools.combinations(candidates, count))).T, np.arange(starts)] = 1
    return sources


def _initial_laws(problem: Problem, groups: Sequence[Blocks], sources: Floats) -> list[Floats]:
    free, source = chances(problem)
    spared = np.divide(free - source, 1 - source, out=np.zeros_like(free), where=source < 1)
    nodes = np.zeros((problem.scenario.nu + 2, *sources.shape))
    nodes[0], nodes[1] = spared[:, None] * (1 - sources), sources
    alone = groups[0].initial(nodes)
    # To its neighbours a vaccinated node looks recovered, but it is no case.
    nodes[-1] = 1 - nodes[0] - nodes[1]
    return [alone, *(blocks.initial(nodes) for blocks in groups[1:])]


def _answer(problem: Problem, members: Sequence[Integers], sources: Floats) -> Answer:
    scenario, network, record = problem.scenario, problem.network, problem.record
    alone = np.arange(network.n_nodes)[None]
    groups = [Blocks(problem, each) for each in (alone, *members) if each.size]
    laws = _initial_laws(problem, groups, sources)
    times, is_cut = moments(problem), math.isfinite(scenario.t_max)
    by_node = "nodes" in record
    followed = np.append(times, [np.inf] if by_node and not is_cut else [])
    _, classes, class_sizes = np.unique(network.degrees, return_inverse=True, return_counts=True)

    def one_cell(infection: float, recovery: float) -> dict[str, Floats]:
        outbreak = Outbreak(groups, laws, infection, recovery)
        rows = defaultdict(list)
        for cases, infected, timing in outbreak.course(followed):  # noqa: B007
            rows["cases"].append(cases.sum())
            rows["infected"].append(infected.sum())
            if "degrees" in record:
                rows["infected_by_degree"].append(np.bincount(classes, infected) / class_sizes)
            if by_node and problem.times:
                rows["infected_by_node"].append(infected)
        found = {name: np.array(values[: len(times)]) for name, values in rows.items()}
        if not (is_cut or by_node):
            cases = outbreak.final_cases()
        found["final_size_mean"] = cases.sum()
        if by_node:
            found["infection_probability"] = cases.clip(0, 1)
            found["infection_time_mean"] = timing / np.where(cases > _RESOLVED, cases, np.nan)
        return found

    answer: Answer = {}
    for row, column in np.ndindex(problem.shape):
        for name, values in one_cell(scenario.infection[row], scenario.recovery[column]).items():
            if name not in answer:
                answer[name] = np.empty((*problem.shape, *values.shape))
            answer[name][row, column] = values
    for name in answer.keys() & {"infected_by_degree", "infected_by_node"}:
        answer[name] = recorded(problem, answer[name]).clip(0, 1)
    if "cases" in answer:
        free = chances(problem)[0].sum()
        answer |= course_variables(problem, free, answer.pop("cases"), answer.pop("infected"))
    return answer
