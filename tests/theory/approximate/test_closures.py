"""The mean field, the pairwise closure and the degree-based mean field."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from tests.theory.approximate.specs import BA, REGULAR, curves, theory

CLOSURES = ("mean-field", "pairwise", "degree-based")
TIMES = (0, 0.5, 1, 2, 4, 10)
FIVE = {"pick": "random", "count": 5}
N, DEGREE, TAU, GAMMA = 500, 10, 0.3, 1.0


def integrated(slope, initial):
    return solve_ivp(slope, (0, TIMES[-1]), initial, t_eval=TIMES, rtol=1e-10, atol=1e-12).y


def on_regular(method, kind, **model):
    model = {"kind": kind, "tau": TAU, "gamma": GAMMA, "t_max": TIMES[-1]} | model
    return theory(method, REGULAR, model, FIVE, output=curves(*TIMES))


@pytest.mark.parametrize("kind", ["sis", "sir"])
@pytest.mark.parametrize("tau", [0.05, 0.0998, TAU])
def test_mean_field_solves_its_equation(kind, tau):
    def slope(_, y):
        never, infected = y
        force = tau * DEGREE * infected / (N - 1)
        return -force * never, force * (N - infected if kind == "sis" else never) - GAMMA * infected

    never, infected = integrated(slope, [N - 5, 5])
    cube = on_regular("mean-field", kind, tau=tau)
    assert_allclose(cube.infected_mean, infected, rtol=1e-6)
    assert_allclose(cube.cases_mean, N - never, rtol=1e-6)
    assert_allclose(
        [cube.final_size_mean, cube.prevalence_mean], [N - never[-1], infected[-1]], 1e-6
    )


def test_mean_field_summaries():
    cube = on_regular("mean-field", "sis")
    assert_allclose(cube.reproduction_number, 3)
    assert_allclose(cube.characteristic_time, 1 / (GAMMA * (3 - 1)))
    assert_allclose(cube.threshold, GAMMA / DEGREE)
    assert_allclose(cube.endemic_level / N, 1 - 1 / 3, rtol=2 / N)


def test_mean_field_final_size_is_lamberts():
    cube = theory("mean-field", REGULAR, {"tau": TAU, "gamma": GAMMA}, FIVE)
    number = TAU * DEGREE * N / (N - 1) / GAMMA
    left = -lambertw(-0.99 * number * np.exp(-number)).real / number
    assert_allclose(cube.final_size_mean, N * (1 - left))


@pytest.mark.parametrize("kind", ["sis", "sir"])
def test_pairwise_solves_its_equations(kind):
    back = GAMMA * (kind == "sis")

    def slope(_, y):
        s, i, si, ii, ss = y
        ssi, isi = (DEGREE - 1) / DEGREE * np.array([ss, si]) * si / s
        return (
            back * i - TAU * si,
            TAU * si - GAMMA * i,
            back * ii - GAMMA * si + TAU * (ssi - isi - si),
            -2 * GAMMA * ii + 2 * TAU * (isi + si),
            2 * back * si - 2 * TAU * ssi,
        )

    pairs = DEGREE / (N - 1) * np.array([495 * 5, 5 * 4, 495 * 494])
    susceptible, infected, *_ = integrated(slope, [495, 5, *pairs])
    cube = on_regular("pairwise", kind)
    assert_allclose(cube.infected_mean, infected, rtol=1e-6)
    assert_allclose(cube.susceptible_mean, susceptible, rtol=1e-6)
    assert_allclose(cube.threshold, GAMMA / (DEGREE - 1 - (kind == "sir")))


@pytest.mark.parametrize("kind", ["sis", "sir"])
def test_degree_based_solves_its_equations(kind):
    graph = nx.barabasi_albert_graph(200, 2, seed=1)
    k, nodes = np.unique([degree for _, degree in graph.degree], return_counts=True)

    def slope(_, y):
        s, i = y.reshape(2, -1)
        new = TAU * k * s * (k * nodes @ i) / (k @ nodes)
        return np.append(GAMMA * i * (kind == "sis") - new, new - GAMMA * i)

    first = (k == k[-1]) / nodes
    infected = integrated(slope, np.append(1 - first, first))[len(k) :].T
    model = {"kind": kind, "tau": TAU, "gamma": GAMMA, "t_max": 10}
    output = curves(*TIMES, also=["degrees"])
    cube = theory("degree-based", graph, model, {"pick": "hub"}, output=output)
    assert_allclose(cube.infected_by_degree, infected, atol=1e-7)
    assert_allclose(cube.infected_mean, infected @ nodes, rtol=1e-6)
    mean, square = k @ nodes / 200, k**2 @ nodes / 200
    assert_allclose(cube.threshold, GAMMA * mean / square)
    assert_allclose(cube.growth_time, mean / (TAU * square - GAMMA * mean))
    if kind == "sis":
        force = TAU / GAMMA * k * (k * nodes @ cube.endemic_by_degree.values) / (k @ nodes)
        assert force.min() > 0.1
        assert_allclose(cube.endemic_by_degree, force / (1 + force))


@pytest.mark.parametrize(("n", "m", "threshold"), [(3400, 3, 0.06), (1000, 1, 0.13)])
def test_degree_based_threshold_on_ba_is_not_one_over_the_mean_degree(n, m, threshold):
    network = {"kind": "ba", "n": n, "m": m, "core": 3, "redraw": True}
    cube = theory("degree-based", network, {"kind": "sis", "tau": 0, "gamma": 1, "t_max": 0})
    assert_allclose(cube.threshold, threshold, rtol=0.15)


@pytest.mark.parametrize("method", CLOSURES)
@pytest.mark.parametrize("network", [BA, {"kind": "er", "n": 300, "mean_degree": 1.6}])
@pytest.mark.parametrize("vaccination", [{"fraction": 0}, {"fraction": 0.3}])
def test_end_states_are_the_limits_of_the_curves(method, network, vaccination):
    rates = {"tau": [0, 0.05, 0.7, 9], "gamma": [0, 0.3, 2]}
    tables = {"vaccination": vaccination, "output": curves(0, 1e5)}
    sir = theory(method, network, rates, FIVE, **tables)
    assert_allclose(sir.final_size_mean, sir.cases_mean[..., -1], rtol=1e-5)
    total = sir.susceptible_mean + sir.infected_mean + sir.recovered_mean
    assert_allclose(total, network["n"] * (1 - vaccination["fraction"]))
    sis = theory(method, network, rates | {"kind": "sis", "t_max": 1e5}, FIVE, **tables)
    assert_allclose(sis.endemic_level, sis.prevalence_mean, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("method", CLOSURES)
def test_probabilities_are_taken_as_rates_with_a_notice(method, caplog):
    by_rate = theory(method, BA, {"tau": 0.04, "gamma": 0.03}, output=curves(5, 20))
    assert not caplog.text
    by_step = theory(method, BA, {"p": 0.04, "q": 0.03}, output=curves(5, 20))
    assert "as rates" in caplog.text
    assert_allclose(by_step.infected_mean, by_rate.infected_mean)


@pytest.mark.parametrize("method", CLOSURES)
def test_si_is_sir_without_recovery(method):
    si = theory(method, BA, {"kind": "si", "tau": 0.2}, output=curves(1, 5))
    sir = theory(method, BA, {"tau": 0.2, "gamma": 0}, output=curves(1, 5))
    assert "recovered_mean" not in si
    assert_allclose(si.infected_mean, sir.infected_mean, rtol=1e-6)


def test_redraw_averages_the_degrees_over_graphs():
    network = {"kind": "er", "n": 100, "edge_probability": 0.05, "redraw": True}
    cube = theory("mean-field", network, {"tau": 1, "gamma": 1})
    error_of_200_draws = 2 * np.sqrt(4950 * 0.05 * 0.95 / 200) / 100
    assert abs(cube.reproduction_number - 4.95) < 3 * error_of_200_draws
    assert abs(cube.n_edges / 50 - 4.95) > 3 * error_of_200_draws
