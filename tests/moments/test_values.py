"""The moment solver against values computed elsewhere, and against theory."""

import numpy as np
import pytest
from support import KERNELS

import spatialteach as st
from benchmarks.fft_moments import solve_by_fft
from spatialteach import papers

# Under Power2(4, 1, 1): at times 10, 40 and 100 from a density of 20, and at rest.
LAW = {
    "a": [80.1, 189.6, 192.7, 192.7],
    "b": [61.1, 113.3, 141.7, 143.2],
    "c": [88.8, 264.5, 267.8, 267.8],
    "d": [43.8, 85.5, 125.4, 129.2],
    "e": [19.3, 6.7, 0.8, 0],
}
SYMMETRIC = [st.Power1(), st.Power2(), st.Power3()]
quiet = pytest.mark.filterwarnings("ignore::spatialteach.MomentWarning")


def near(expected):
    """Within the solver's stated accuracy, and the rounding of the expected value."""
    return pytest.approx(np.array(expected), rel=0.005, abs=0.07)


def test_mean_field_is_the_logistic_curve():
    times = np.arange(60.0)
    solved = st.mean_field(papers.law2003("a"), 20, times).density
    assert solved == pytest.approx(200 / (1 + 9 * np.exp(-0.2 * times)), rel=1e-8)


def test_without_space_the_stronger_competitor_wins():
    end = st.mean_field(papers.two_species(), [100, 100], [500]).density[0]
    assert end == pytest.approx([200, 0], abs=1e-6)


@quiet
@pytest.mark.parametrize("case", LAW)
def test_the_five_cases_of_law_2003(case):
    model = papers.law2003(case)
    assert st.solve_moments(model, 20, [10, 40, 100]).density == near(LAW[case][:3])
    assert st.equilibrium(model).density == near(LAW[case][3])


@pytest.mark.parametrize(
    "closure, density",
    [(st.Power2(), 158.9), (st.Power3(), 166.5), (st.Power2(1, 0, 0), 29.85)],
)
def test_figure_a1(closure, density):
    assert st.solve_moments(papers.law2003("d"), 20, [100], closure).density == near(
        [density]
    )


def test_two_species_of_law_and_dieckmann():
    model = papers.two_species()
    solved = st.solve_moments(model, 100, [2, 15, 50, 100], st.Power2(4, 1, 1))
    assert solved.density == near(
        [[103.8, 88.2], [78.4, 87], [33.1, 164.9], [7.1, 218.2]]
    )
    solved = st.solve_moments(model, 100, [2, 15], st.Power2(1, 0, 0))
    assert solved.density == near([[103.5, 88.2], [65.4, 91.3]])


def test_the_undamped_closure_needs_a_box_far_wider_than_its_kernels():
    """Later on, a periodic grid agrees with the plane only if it is very large."""
    model, times = papers.plants(s_m=0.2, s_w=0.1), np.array([100.0])
    plane = st.solve_moments(model, 100, times, st.Power2(1, 0, 0)).density[0]
    small, large = (
        solve_by_fft(model, [100], times, (1, 0, 0), side, int(side * 16)).item()
        for side in (2, 8)
    )
    assert large == pytest.approx(plane, rel=0.003)
    assert small < 0.99 * plane


@quiet
@pytest.mark.parametrize(
    "closure, density, random, biased, deviations",
    [
        (st.Power1(), 180.0, 50.0, 47.7, [0, 0]),
        (st.Power2(), 182.2, 50.0, 48.7, [0.0016, 0]),
        (st.Power3(), 183.8, 54.0, 53.8, [0.0103, 0.0257]),
    ],
)
def test_relabelling_in_figure_3_of_murrell(
    closure, density, random, biased, deviations
):
    rest = st.equilibrium(papers.plants(s_m=0.06, s_w=0.06), closure)
    assert rest.density == near(density)
    for segregation, second in [(0, random), (0.5, biased)]:
        start = rest.relabel(50, segregation=segregation)
        solved = st.solve_moments(start.model, start, [30], closure)
        assert solved.density[0, 1] == pytest.approx(second, abs=0.06)
    found = [state.relabelling_deviation(closure) for state in (start, solved.state())]
    assert found == pytest.approx(deviations, rel=0.03, abs=1e-8)


def test_unlike_species_and_weights_agree_with_a_square_grid():
    narrow, wide = st.Gaussian(0.05), st.Gaussian(0.08)
    model = st.Model(
        [0.5, 0.4], [0.2, 0.1], [[0.002, 0.001], [0.003, 0.002]],
        [[narrow, wide], [narrow, wide]], [wide, narrow], diffusivity=[0, 2e-4],
    )  # fmt: skip
    times = np.array([3.0, 15.0])
    square = solve_by_fft(model, [40, 70], times, (2, 1, 5), 1.5, 48)
    radial = st.solve_moments(model, [40, 70], times, st.Power2(2, 1, 5)).density
    assert radial == pytest.approx(square, rel=0.002)


def test_brownian_bugs_agree_with_a_square_grid():
    model, times = papers.brownian_bugs(8, shape=np.inf), np.array([6.0])
    square = solve_by_fft(model, [300], times, (4, 1, 1), 0.6, 96)
    assert st.solve_moments(model, 300, times).density == pytest.approx(
        square[0], rel=0.003
    )


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_without_competition_the_pair_density_is_exact_even_near_its_pole(dim):
    model, r = (
        st.Model(1, 0.8, diffusivity=1e-3, dim=dim),
        np.array([0.003, 0.02, 0.1, 0.3]),
    )
    state = st.solve_moments(model, 50, [5]).state()
    exact = st.exact.free_pair_density(model, 50, r, 5)
    assert state.density**2 * state.pair_correlation(r) == pytest.approx(
        exact, rel=0.005
    )
    assert np.isinf(state.pair_correlation(0)) == (dim > 1)


@quiet
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("index", range(len(KERNELS)))
def test_the_default_grid_is_within_half_a_percent_of_a_much_finer_one(index, dim):
    crowding = 0.2 / KERNELS[index](0.08, dim) / 8
    model = st.Model(0.4, 0.1, crowding, KERNELS[index], KERNELS[index - 3], dim=dim)
    if index % 2:
        model = model.replace(dispersal=None, diffusivity=1e-3)
    closure = [st.Power2(4, 1, 1), st.Power3()][(index + dim) % 2]
    start = 0.1 / crowding
    default, fine = (
        st.solve_moments(model, start, [5, 40], closure, tolerance=tolerance).density
        for tolerance in (0.005, 0.0002)
    )
    assert default == pytest.approx(fine, rel=0.005)
    assert st.equilibrium(model, closure).density == pytest.approx(
        st.solve_moments(model, start, [400], closure, tolerance=0.001).density[0],
        rel=0.005,
    )


@quiet
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(
    "closure", [st.Power1(1, 3, 2), st.Power2(2, 1, 5), st.Power3()]
)
def test_a_closure_of_your_own_agrees_with_the_transform(closure, dim):
    """As a plain function, the same closure goes by quadrature over triangles."""
    kernel = st.Gaussian(0.08, 0.24)
    crowding = np.array([[0.02, 0.01], [0.03, 0.02]]) / kernel(0, dim)
    model = st.Model(
        [0.5, 0.4], 0.1, crowding, kernel, [kernel, st.TopHat(0.1)], dim=dim
    )
    start = 0.1 / crowding[0, 0]
    built_in = st.solve_moments(model, start, [6], closure).density
    own = st.solve_moments(
        model, start, [6], lambda *moments: closure(*moments)
    ).density
    assert own == pytest.approx(built_in, rel=0.005)


@quiet
@pytest.mark.parametrize("closure", [st.Power1(), st.Power2(), st.Power2(4, 1, 1)])
def test_two_identical_species_sum_to_one(closure):
    model = papers.plants(s_m=0.06, s_w=0.05)
    one = st.solve_moments(model, 100, [5, 30], closure)
    # Labels are random at the start, and stay so in the sum.
    two = st.solve_moments(model.relabel(), [70, 30], [5, 30], closure)
    assert two.density.sum(axis=1) == pytest.approx(one.density, rel=1e-3)
    assert two.pair_correlation([0.03]) == pytest.approx(
        one.pair_correlation([0.03]), rel=2e-3
    )


@quiet
@pytest.mark.parametrize("closure", [*SYMMETRIC, st.Power2(4, 1, 1)])
def test_swapping_the_species_swaps_the_answer(closure):
    model = papers.two_species()
    swapped = model.replace(
        crowding=np.flip(model.crowding), dispersal=model.dispersal[::-1]
    )
    one = st.solve_moments(model, [60, 120], [8], closure).density
    other = st.solve_moments(swapped, [120, 60], [8], closure).density
    assert one == pytest.approx(other[:, ::-1], rel=1e-4)


def test_global_kernels_give_the_mean_field():
    model = st.Model(0.4, 0.2, 0.001, st.Global(), st.Global())
    expected = st.mean_field(model, 20, [5, 20]).density
    assert st.solve_moments(model, 20, [5, 20]).density == pytest.approx(
        expected, rel=1e-3
    )
