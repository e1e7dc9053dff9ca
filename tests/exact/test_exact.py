import numpy as np
import pytest
from scipy import linalg, special
from support import ring_integrals

import spatialteach as st
from spatialteach import exact, papers


def bugs(ratio, death=0.0, length=0.1, dim=2):
    return st.Model(
        1, death, 1 / ratio, st.Global(), diffusivity=length**2 / ratio, dim=dim
    )


def generator(ratio, death, size):
    k = np.arange(size)
    up, down = k * (k < size - 1), k * (death + (k - 1) / ratio)
    return np.diag(up[:-1], -1) + np.diag(down[1:], 1) - np.diag(up + down)


@pytest.mark.parametrize("ratio", [1e-3, 1, 20, 1e4])
def test_the_equilibrium_balances_equation_52_and_has_the_mean_of_72(ratio):
    p = exact.count_distribution(bugs(ratio))
    k = np.arange(len(p))
    assert p.sum() == pytest.approx(1, abs=1e-10)
    assert (k * p)[1:-1] == pytest.approx(
        (k * (k - 1) / ratio * p)[2:], rel=1e-8, abs=1e-300
    )
    assert p @ k == pytest.approx(exact.concentration(bugs(ratio)), rel=1e-9)


@pytest.mark.parametrize("ratio", [1e-3, 20, 1e4])
def test_counts_tend_to_the_equilibrium(ratio):
    late = exact.counts_through_time(bugs(ratio), max(1, ratio * 0.9), [40])[0]
    rest = exact.count_distribution(bugs(ratio))
    size = min(len(late), len(rest))
    assert late[:size] == pytest.approx(rest[:size], abs=1e-8)


def test_counts_through_time_match_the_matrix_exponential():
    found = exact.counts_through_time(bugs(5, death=0.4), 3, [0, 2, 50])
    matrix = generator(5, 0.4, found.shape[1])
    assert found == pytest.approx(
        np.array([linalg.expm(matrix * t)[:, 3] for t in (0, 2, 50)]), abs=1e-7
    )


@pytest.mark.parametrize("ratio, start", [(1e-3, 4), (5, 1), (20, 30)])
def test_mean_extinction_time_solves_the_backward_equation(ratio, start):
    times = linalg.solve(generator(ratio, 0.4, 120)[1:, 1:].T, -np.ones(119))
    assert exact.mean_extinction_time(bugs(ratio, 0.4), start) == pytest.approx(
        times[start - 1]
    )


def test_a_huge_extinction_time_is_given_as_a_logarithm():
    model = bugs(1e4, death=0.4)
    barrier = 1e4 * (0.6 + 0.4 * np.log(0.4))
    assert exact.mean_extinction_time(model, 6000, log=True) == pytest.approx(
        barrier, abs=10
    )
    with pytest.raises(OverflowError, match="log=True"):
        exact.mean_extinction_time(model, 6000)
    assert exact.mean_extinction_time(bugs(20), 5) == np.inf


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("ratio", [1e-3, 20, 1e4])
def test_the_pair_density_integrates_to_the_mean_number_of_pairs(ratio, dim):
    model = bugs(ratio, dim=dim)
    edges = np.append(0, np.geomspace(1e-6, 4, 60))
    total = ring_integrals(
        lambda r: exact.global_pair_density(model, r), edges, dim
    ).sum()
    p = exact.count_distribution(model)
    assert total == pytest.approx(
        p @ (np.arange(len(p)) * np.arange(-1, len(p) - 1)), rel=1e-6
    )


@pytest.mark.parametrize("length", [1e-3, 0.02, 0.3, 30])
def test_the_torus_matches_the_closed_form_on_a_ring(length):
    model, r = bugs(20, length=length, dim=1), np.array([0, 0.01, 0.3, 0.5])
    ring = np.cosh((0.5 - r) / length) / (2 * length * np.sinh(0.5 / length))
    assert exact.global_pair_density(model, r, periodic=True) == pytest.approx(
        400 * ring, rel=1e-7
    )


def test_the_torus_is_the_sum_over_images():
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None, None]
    x, y = np.mgrid[-12:13, -12:13]
    distance = np.hypot(x + 0.4 * np.cos(angles), y + 0.4 * np.sin(angles))
    summed = special.k0(distance / 0.5).sum(axis=(1, 2)).mean() / (2 * np.pi * 0.25)
    found = exact.global_pair_density(bugs(20, length=0.5), 0.4, periodic=True)
    assert found == pytest.approx(400 * summed, rel=1e-7)


def test_critical_bugs_have_the_exponential_integral():
    r = np.array([1e-4, 0.05, 0.5])
    expected = 100**2 + 200 * special.exp1(r**2 / (8e-3 * 7)) / (8e-3 * np.pi)
    found = exact.free_pair_density(st.Model(1, 1, diffusivity=1e-3), 100, r, 7)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("shape", [0, 1, exact.CRITICAL_SHAPE])
def test_packing_is_equation_79(shape):
    model = papers.brownian_bugs(20, shape=shape)
    gain = exact.optimal_packing(model) * model.crowding
    assert gain == pytest.approx(2 * np.pi / np.sqrt(3) / (shape + 1), rel=1e-4)
    assert (gain == pytest.approx(1, rel=1e-4)) == (shape > 2)


def test_a_gaussian_cannot_be_packed():
    assert exact.optimal_packing(papers.brownian_bugs(20, shape=np.inf)) == 0


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: exact.concentration(papers.brownian_bugs(20)), "Global"),
        (lambda: exact.count_distribution(bugs(5, death=0.1)), "death=0"),
        (lambda: exact.global_pair_density(bugs(5, length=0), 0.1), "diffusivity"),
        (lambda: exact.global_pair_density(bugs(5), 0.7, periodic=True), "at most 0.5"),
        (lambda: exact.free_pair_density(bugs(5), 10, 0.1, 1), "crowding"),
        (lambda: exact.optimal_packing(papers.two_species()), "single species"),
    ],
)
def test_a_model_outside_the_solution_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
