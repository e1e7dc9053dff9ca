import numpy as np
import pytest

import spatialteach as st
from spatialteach import papers


def test_a_uniform_field_follows_the_logistic_curve():
    model = papers.brownian_bugs(20)
    solved = st.spatial_logistic(model, 20, [0, 2, 6])
    assert solved.density == pytest.approx(
        st.mean_field(model, 20, [0, 2, 6]).density, rel=1e-5
    )


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("dim", [1, 2])
def test_a_small_ripple_grows_at_the_predicted_rate(dim, local):
    model = papers.brownian_bugs(20).replace(dim=dim, dispersal=st.Gaussian(0.003))
    x = np.arange(128) / 128
    ripple = np.broadcast_to(np.cos(2 * np.pi * 8 * x), (128,) * dim)
    start = (1 + 1e-3 * ripple) / model.crowding
    field = st.spatial_logistic(model, start, [2], local=local).field[0]
    measured = np.log(np.ptp(field) / np.ptp(start)) / 2
    assert measured == pytest.approx(
        st.mode_growth(model, 16 * np.pi, local=local), abs=2e-3
    )


def test_only_the_top_hat_makes_patterns_and_only_when_diffusion_is_weak():
    k = np.linspace(0, 200, 400)
    assert st.mode_growth(papers.brownian_bugs(14), k).max() > 0
    assert st.mode_growth(papers.brownian_bugs(13), k).max() < 0
    assert st.mode_growth(papers.brownian_bugs(200, shape=np.inf), k).max() < 0


def test_the_local_equation_has_fishers_wave_speed():
    model = st.Model(1, 0, 1, st.TopHat(1), diffusivity=1, dim=1)
    start = (np.arange(800) < 8) * 1.0
    filled = (
        200 * st.spatial_logistic(model, start, [15, 25], side=200, local=True).density
    )
    assert np.diff(filled)[0] / 10 / 2 == pytest.approx(2 - 1.5 / 20, rel=0.02)


def test_a_field_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        st.spatial_logistic(papers.brownian_bugs(20), np.ones(10), [1])
