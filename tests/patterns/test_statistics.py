import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as some
from support import UNIT, assert_mean

import spatialteach as st


def brute_force(first, second, sides, periodic, radii):
    gaps = abs(first[:, None] - (first if second is None else second))
    if periodic:
        gaps = np.minimum(gaps, sides - gaps)
    weights = np.ones(gaps.shape[:2]) if periodic else (sides / (sides - gaps)).prod(-1)
    if second is None:
        np.fill_diagonal(weights, 0)
    distance = np.linalg.norm(gaps, axis=-1)
    total = np.array([weights[distance <= r].sum() for r in radii])
    return sides.prod() * total / (weights > 0).sum()


@given(
    some.integers(0, 999), some.integers(1, 3), some.booleans(), some.floats(0.02, 0.5)
)
def test_k_matches_brute_force(seed, dim, periodic, reach):
    rng = np.random.default_rng(seed)
    sides = rng.uniform(1, 3, dim)
    points = rng.uniform(0, 1, (90, dim)) * sides
    points[:3], points[3] = points[4:7], sides  # Repeats, and the far corner.
    species = np.arange(90) % 3
    pattern = st.Pattern(points, [(0, side) for side in sides], species, periodic)
    radii = reach * sides.min() * np.array([1, 0, 0.4, 0.401])
    expected = brute_force(points, None, sides, periodic, radii)
    assert st.ripley_k(pattern, radii) == pytest.approx(expected, rel=1e-12)
    expected = brute_force(
        points[species == 0], points[species == 2], sides, periodic, radii
    )
    assert st.ripley_k(pattern, radii, (0, 2)) == pytest.approx(expected, rel=1e-12)
    assert st.ripley_k(pattern, radii, (1, 1)) == pytest.approx(
        st.ripley_k(pattern.select(1), radii)
    )


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_random_points_have_a_pair_correlation_of_one(dim, periodic):
    rng, edges = np.random.default_rng(1), [0, 0.1, 0.3, 0.5]
    patterns = [
        st.Pattern(rng.random((40, dim)), [(0, 1)] * dim, None, periodic)
        for _ in range(300)
    ]
    assert_mean([st.pair_correlation(pattern, edges) for pattern in patterns], 1)


def test_pooling_counts_empty_patterns_too():
    pair, empty = (st.Pattern(x, (0, 1), periodic=True) for x in ([0.1, 0.2], []))
    assert st.ripley_k([pair, empty, empty], 0.2) == 3 * st.ripley_k(pair, 0.2)


def test_a_large_offset_loses_no_accuracy():
    points = np.random.default_rng(1).integers(0, 6400, (500, 2)) / 64
    origin = np.array([747_000, 4_308_000])
    near = st.Pattern(points, ((0, 100), (0, 100)))
    far = st.Pattern(points + origin, np.column_stack([origin, origin + 100]))
    assert np.array_equal(st.ripley_k(near, [1, 5, 20]), st.ripley_k(far, [1, 5, 20]))


@pytest.mark.parametrize("points", [[], [[0.5, 0.5]]])
def test_too_few_points_give_nan_and_say_why(points):
    with pytest.warns(st.PatternWarning, match="too few"):
        assert np.isnan(
            st.pair_correlation(st.Pattern(points, UNIT), [0, 0.1, 0.2])
        ).all()


def test_relabelling_by_crowding_picks_the_crowded():
    pattern = st.simulate(st.papers.law2003("b"), 150, [40], side=2, seed=1).pattern()
    within = []
    for radius in (None, 0.04):
        labelled = pattern.relabel(0.3, radius=radius, seed=1)
        assert labelled.species.sum() == round(0.3 * len(pattern))
        within.append(st.ripley_k(labelled, 0.04, (1, 1)) / st.ripley_k(pattern, 0.04))
    assert within[0] == pytest.approx(1, abs=0.3) and within[1] > 1.5


def test_a_data_frame_is_read_by_its_column_names():
    table = pd.DataFrame(
        {"Sp": ["a", "b"], "GY": [1, 0], "tag": [7, 8], "GX": [0.5, 1]}
    )
    pattern = st.Pattern(table, UNIT)
    assert pattern.to_frame().values.tolist() == [[0.5, 1, "a"], [1, 0, "b"]]
    assert st.Pattern(table, UNIT, species="tag").species.tolist() == [7, 8]
    assert pattern.plot().collections[1].get_offsets().tolist() == [[1, 0]]
    with pytest.warns(st.PatternWarning, match="bounding box"):
        assert st.Pattern(table).window == ((0.5, 1), (0, 1))


TREES = st.Pattern([[0.2, 0.2], [0.4, 0.4]], UNIT, ["oak", "ash"])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: st.Pattern([[0.5, 1.5]], UNIT), "1 outside the window"),
        (lambda: st.Pattern([[0.5, np.nan]], UNIT), "missing"),
        (lambda: st.Pattern([[0.5, 0.5, 0.5]], UNIT), "shape"),
        (lambda: st.Pattern([[0.5, 0.5]], ((1, 0), (0, 1))), "window is"),
        (lambda: st.Pattern([[0.5, 0.5]], UNIT, ["a", "b"]), "one label for each"),
        (lambda: st.Pattern([[0.5, 0.5]], UNIT, [None]), "species is missing"),
        (lambda: st.Pattern(pd.DataFrame({"lon": [1], "lat": [2]})), "Project them"),
        (lambda: st.ripley_k(TREES, 1), "shortest side"),
        (lambda: st.ripley_k(st.Pattern([], UNIT, periodic=True), 0.6), "up to 0.5"),
        (lambda: st.ripley_k(TREES, -1), "r holds -1"),
        (lambda: st.ripley_k(TREES, 0.1, ("oak", "elm")), "no species 'elm'"),
        (lambda: st.ripley_k(TREES.points, 0.1), "give a Pattern"),
        (lambda: st.pair_correlation(TREES, [0.2, 0.1]), "edges has 0.1 after 0.2"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
