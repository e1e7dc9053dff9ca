import numpy as np
import pytest
from scipy import special
from support import KERNELS, ring_integrals

import spatialteach as st


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_a_kernel_integrates_to_one_after_its_cut(kernel, dim):
    edges = np.linspace(0, 1.5, 1501)
    mass = ring_integrals(lambda r: kernel(r, dim), edges, dim).sum()
    assert mass == pytest.approx(1, abs=1e-5)


def test_bump_is_equation_75():
    rim = 0.1 * np.sqrt(1 + 3 / 2)
    printed = 4 / (np.pi * rim**2) * (1 - (0.07 / rim) ** 2) ** 3
    assert st.Bump(0.1, 3)(0.07) == pytest.approx(printed)


def test_bump_runs_from_top_hat_to_gaussian():
    r = np.array([0, 0.05, 0.09, 0.11])
    assert st.Bump(0.1, 0)(r) == pytest.approx(st.TopHat(0.1)(r))
    assert st.Bump(0.1, 1e6)(r) == pytest.approx(st.Gaussian(0.05)(r), rel=1e-4)


def test_transforms_match_closed_forms():
    k = np.array([0.5, 5.1, 40.0])
    assert st.TopHat(1).transform(k) == pytest.approx(2 * special.j1(k) / k)
    assert st.Exponential(1).transform(k, 1) == pytest.approx(1 / (1 + k**2))
    assert st.Exponential(1).transform(k, 3) == pytest.approx(1 / (1 + k**2) ** 2)


def test_radial_takes_a_function_of_single_numbers():
    step = st.Radial(lambda r: 2 if r < 0.5 else 1, cutoff=1)
    assert step([0.2, 0.7, 1.2], dim=1) == pytest.approx([2 / 3, 1 / 3, 0], abs=1e-3)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: st.Gaussian(0), "scale is 0"),
        (lambda: st.Gaussian(0.1, cutoff=-1), "cutoff is -1"),
        (lambda: st.Exponential(np.nan), "scale is nan"),
        (lambda: st.TopHat(np.inf), "radius is inf"),
        (lambda: st.TopHat("wide"), "radius is 'wide'"),
        (lambda: st.Bump(0.1, -1), "shape is -1"),
        (lambda: st.Radial(lambda r: 0.5 - r, 1), "function holds -"),
        (lambda: st.Radial(lambda r: 1 / r, 1), "function holds inf"),
        (lambda: st.Radial(lambda r: 0, 1), "function is zero"),
        (lambda: st.Radial(3, 1), "function is 3"),
    ],
)
def test_a_bad_kernel_is_refused_by_name(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
