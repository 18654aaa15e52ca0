"""The models as their definitions read: step by step, and by Gillespie's method."""

import math


def _in_arcs(network):
    arcs = [[] for _ in range(network.n_nodes)]
    weights = [1] * len(network.indices) if network.weights is None else network.weights.tolist()
    for tail, head, weight in zip(network.tails(), network.indices, weights, strict=True):
        arcs[head].append((int(tail), weight))
    return arcs


class Plain:
    def __init__(self, network, scenario, start):
        self.scenario, self.arcs = scenario, _in_arcs(network)
        name = scenario.recovery_weight
        self.frailty = network.attributes[name].tolist() if name else [1] * network.n_nodes
        self.first = ["S"] * network.n_nodes
        for nodes, state in ((start.vaccinated, "V"), (start.sources, "I")):
            for node in nodes:
                self.first[node] = state
        self.after = {
            "S": "E" if scenario.model.name == "seir" else "I",
            "E": "I",
            "I": "S" if scenario.model.name == "sis" else "R",
            "R": "S",
        }

    def drive(self, node, states):
        """The node's parameter, and the weight with which it acts."""
        scenario, state = self.scenario, states[node]
        if state == "S":
            return scenario.infection[0], sum(w for u, w in self.arcs[node] if states[u] == "I")
        if state == "I":
            return scenario.recovery[0], self.frailty[node]
        return {"E": scenario.onset, "R": scenario.waning}.get(state) or 0, 1

    def history(self, random):
        return list((self.gillespie if self.scenario.continuous else self.steps)(random))

    def steps(self, random):
        states, stages = self.first, [0] * len(self.first)
        for time in range(int(self.scenario.t_max) + 1):
            yield time, "".join(states)
            following = list(states)
            for node, state in enumerate(states):
                probability, weight = self.drive(node, states)
                # An infectious node moves through as many of its stages as succeed in a row.
                while random.random() < 1 - (1 - probability) ** weight:
                    stages[node] += 1
                    if state != "I" or stages[node] == self.scenario.nu:
                        following[node], stages[node] = self.after[state], 0
                        break
            states = following

    def gillespie(self, random):
        states, stages, time = list(self.first), [0] * len(self.first), 0
        while time <= self.scenario.t_max:
            yield time, "".join(states)
            rates = [math.prod(self.drive(node, states)) for node in range(len(states))]
            if not any(rates):
                return
            time += random.expovariate(sum(rates))
            (node,) = random.choices(range(len(states)), rates)
            stages[node] += 1
            if states[node] != "I" or stages[node] == self.scenario.nu:
                states[node], stages[node] = self.after[states[node]], 0
