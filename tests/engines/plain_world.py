"""The slow twin of the engines: the same random world in plain Python, one cell at a time."""

import hashlib
import heapq
import math

import numpy as np

MASK = 2**64 - 1
ARCS, PERIODS, DELAYS = 0, 1, 4


def mix(word):
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9 & MASK
    word = (word ^ (word >> 27)) * 0x94D049BB133111EB & MASK
    return word ^ (word >> 31)


def bits(key, counter):
    return mix((key + (counter + 1) * 0x9E3779B97F4A7C15) & MASK)


def subkey(key, index):
    return mix(bits(key, index) ^ key)


def floor(number):
    return number if number == math.inf else math.floor(number)


def hazard(probability):
    return math.inf if probability == 1 else -math.log1p(-probability)


class World:
    def __init__(self, network, scenario, seed, replica):
        digest = hashlib.sha256(f"outbreak\x1f{seed}".encode()).digest()
        self.key = subkey(int.from_bytes(digest[:8], "little"), replica)
        self.network, self.scenario = network, scenario

    def exponential(self, stream, counter):
        return -math.log(((bits(subkey(self.key, stream), counter) >> 12) + 0.5) / 2**52)

    def arcs(self, node):
        network = self.network
        for arc in range(network.indptr[node], network.indptr[node + 1]):
            weight = 1 if network.weights is None else float(network.weights[arc])
            number = self.exponential(ARCS, arc) / weight if weight else math.inf
            yield int(network.indices[arc]), float(np.float32(number))

    def period(self, node, recovery):
        scenario = self.scenario
        name = scenario.recovery_weight
        weight = float(self.network.attributes[name][node]) if name else 1
        if recovery == 0 or weight == 0:
            return math.inf
        numbers = [self.exponential(PERIODS, (i << 32) + node) / weight for i in range(scenario.nu)]
        if scenario.continuous:
            return sum(numbers) / recovery
        return 1 + sum(floor(number / hazard(recovery)) for number in numbers)

    def wait(self, number, value):
        return number / value if self.scenario.continuous else 1 + floor(number / hazard(value))

    def outbreak(self, sources, immune, infection, recovery):
        """Each case's times of infection, onset and recovery."""
        rate = infection if self.scenario.continuous else hazard(infection)
        cases, queue = {}, [(0, int(source)) for source in sorted(sources)]
        while queue:
            time, node = heapq.heappop(queue)
            if node in cases or node in immune or time > self.scenario.t_max:
                continue
            onset, period = time, self.period(node, recovery)
            if self.scenario.onset and node not in sources:
                onset += self.wait(self.exponential(DELAYS, node), self.scenario.onset)
            cases[node] = (time, onset, onset + period)
            for head, number in self.arcs(node):
                if number < rate * period:
                    heapq.heappush(queue, (onset + self.wait(number, infection), head))
        return cases


def distances(network, sources):
    found, frontier = dict.fromkeys(sources, 0), list(sources)
    for node in frontier:
        for head in network.indices[network.indptr[node] : network.indptr[node + 1]].tolist():
            if head not in found:
                found[head] = found[node] + 1
                frontier.append(head)
    return found


def describe(network, history, t_max, times):
    """Every recorded quantity by its definition, from (time, string of states) at each change.

    A state is one of S, E, I, R and V for vaccinated.
    """
    history = [(time, states) for time, states in history if time <= t_max]
    tails, heads = network.tails().tolist(), network.indices.tolist()
    ever, cases = set(), []
    for _, states in history:
        ever |= {node for node, state in enumerate(states) if state in "EI"}
        cases.append(len(ever))

    def first(holds):
        return next((time for time, states in history if holds(states)), math.inf)

    def in_contact(states):
        return any(
            states[u] in "EI" and states[v] == "S" for u, v in zip(tails, heads, strict=True)
        )

    sources = [node for node, state in enumerate(history[0][1]) if state == "I"]
    peak, last = max(states.count("I") for _, states in history), history[-1][1]
    at = np.searchsorted([time for time, _ in history], times, side="right") - 1
    found = {
        "final_size": len(ever),
        "reach": max(distances(network, sources)[node] for node in ever),
        "prevalence": last.count("E") + last.count("I"),
        "duration": first(lambda states: "E" not in states and "I" not in states),
        "spread_time": first(lambda states: not in_contact(states)),
        "peak_size": peak,
        "peak_time": first(lambda states: states.count("I") == peak),
        "cases": [cases[index] for index in at],
    }
    for name in ("susceptible", "exposed", "infected", "recovered"):
        found[name] = [history[index][1].count(name[0].upper()) for index in at]
    return found


def history_of(cases, immune, n_nodes):
    def state(node, time):
        if node in immune:
            return "V"
        return "SEIR"[sum(change <= time for change in cases.get(node, ()))]

    changes = sorted({time for each in cases.values() for time in each} - {math.inf})
    return [(time, "".join(state(node, time) for node in range(n_nodes))) for time in changes]
