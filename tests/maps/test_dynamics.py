import numpy as np
import pytest

from spatialteach import maps
from spatialteach.maps import Hassell, Ricker, averaged


@pytest.mark.parametrize(
    "family, low, high, expected",
    [
        (Ricker, 1, 5, 2),
        (lambda r: averaged(Ricker(r)), 1, 8, 4.21543),
        (lambda r: Hassell(r, 10), 2, 50, 9.31323),
        (lambda r: averaged(Hassell(r, 10)), 2, 400, 188.677),
        (lambda r: averaged(Ricker(r), patch_size=5), 1, 8, 2.5),
    ],
)
def test_the_first_period_doubling(family, low, high, expected):
    assert maps.first_doubling(family, low, high) == pytest.approx(expected, rel=3e-6)


def test_a_range_without_a_doubling_says_so():
    with pytest.raises(ValueError, match="widen the range"):
        maps.first_doubling(Ricker, 0.5, 1.5)


def test_fixed_points_of_a_map_with_a_threshold():
    points = maps.fixed_points(lambda x: 4 * x**2 / (3 + x**2))
    assert np.array(points) == pytest.approx(
        np.array([[0, 0], [1, 1.5], [3, 0.5]]), abs=1e-7
    )
    assert [point.stable for point in points] == [True, False, True]


def test_a_compiled_orbit_is_the_map_applied_in_turn():
    function = averaged(Ricker(7))
    x = maps.orbit(function, 0.3, 30).density
    assert x.max() > 16  # Beyond the first table.
    assert x[1:] == pytest.approx(averaged(Ricker(7))(x[:-1]), rel=1e-9)


def test_a_ricker_crash_too_deep_for_a_float_is_not_extinction():
    x = maps.orbit(Ricker(9), 1 / 9, 400).density
    # The logarithm falls by about 9 x[1], then climbs by 9 a generation.
    assert x[2] == 0 and np.argmax(x[2:] > 1e-3) == pytest.approx(x[1], abs=4)


def test_lyapunov_exponents():
    assert maps.lyapunov(Ricker(1.5)) == pytest.approx(np.log(0.5))
    assert maps.lyapunov(lambda x: 4 * x * (1 - x)) == pytest.approx(
        np.log(2), abs=0.01
    )
    assert maps.bifurcation(Ricker, [1.5, 3]).lyapunov.round(1).tolist() == [-0.7, 0.4]


@pytest.mark.parametrize(
    "function", [lambda x: 10 * x, lambda x: x - 1, lambda x: 10.0**x]
)
def test_divergence_is_reported(function):
    orbit = maps.orbit(function, 1.5, 50)
    assert orbit.diverged and "diverged" in repr(orbit)
    assert np.isnan(maps.lyapunov(function, 1.5))
    assert orbit.plot_cobweb().get_legend_handles_labels()[1] == ["diverges"]


def test_an_orbit_that_diverges_late_is_never_drawn():
    diagram = maps.bifurcation(lambda r: lambda x: r * x, [1.0, 1.1])
    assert diagram.diverged.tolist() == [False, True]
    r, x = diagram.plot().lines[0].get_data()
    assert set(r[np.isfinite(x)]) == {1.0}


def test_a_cobweb_steps_between_the_map_and_the_diagonal():
    steps = maps.orbit(lambda x: 2 * x, 1, 2).plot_cobweb().lines[2].get_xydata()
    assert steps.tolist() == [[1, 1], [1, 2], [2, 2], [2, 4], [4, 4]]


def test_the_continuous_form_with_poisson_counts_is_logistic_again():
    # The mean of n (1 - n/5) is m (1 - 1/5 - m/5).
    times = np.arange(10.0)
    found = maps.flow(averaged(lambda y: y * (1 - y), patch_size=5), 0.1, times).density
    assert found == pytest.approx(0.8 / (1 + 7 * np.exp(-0.8 * times)), rel=1e-6)
    assert maps.flow(lambda x: x**2, 1, [0.5, 2]).diverged
