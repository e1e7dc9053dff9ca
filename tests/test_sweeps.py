import os

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import spatialteach as st

GRID = {"s_m": [0.03, 0.06, 0.12], "s_w": [0.04, 0.08]}


def growth_study():
    # Made inside a function, so that it reaches other processes by value.
    def study(s_m, s_w, seed):
        model = st.papers.plants(s_m=s_m, s_w=s_w)
        return st.simulate(model, 50, [5, 20], replicates=2, seed=seed)

    return study


def test_a_sweep_is_a_tidy_table_that_can_be_rerun_row_by_row():
    table = st.sweep(growth_study(), GRID, seed=1, workers=2)
    assert list(table) == [
        "s_m",
        "s_w",
        "seed",
        "replicate",
        "time",
        "count",
        "density",
    ]
    assert (len(table), table["seed"].nunique()) == (24, 6)
    again = growth_study()(0.12, 0.08, int(table["seed"].iloc[-1]))
    assert again.counts.ravel().tolist() == table["count"].tail(4).tolist()
    pd.testing.assert_frame_equal(
        table, st.sweep(growth_study(), GRID, seed=1, workers=1)
    )


def test_equilibria_are_the_same_in_threads():
    def study(s_m, s_w):
        return st.equilibrium(st.papers.plants(s_m=s_m, s_w=s_w))

    pd.testing.assert_frame_equal(*(st.sweep(study, GRID, workers=n) for n in (1, 3)))


def test_a_study_may_return_a_number_or_columns():
    assert st.sweep(lambda x: 2 * x, {"x": [1, 2]})["value"].tolist() == [2, 4]
    table = st.sweep(lambda x: {"t": [0, 1], "y": [x, -x]}, {"x": [3]})
    assert table.values.tolist() == [[3, 0, 3], [3, 1, -3]]


def test_a_failure_names_its_case():
    with pytest.raises(ValueError, match="s_m is 0") as failure:
        st.sweep(growth_study(), {"s_m": [0.1, 0], "s_w": [0.1]})
    assert "'s_m': 0," in failure.value.__notes__[0]


@pytest.mark.parametrize("values, message", [(3, "give a list"), ([], "is empty")])
def test_a_bad_grid_is_refused(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        st.sweep(float, {"x": values})


def test_a_dask_cluster_gives_the_same_results_even_after_losing_a_worker(tmp_path):
    model, study, marker = (
        st.papers.brownian_bugs(16),
        growth_study(),
        tmp_path / "lost",
    )

    def fragile(s_m, s_w, seed):
        if (s_m, s_w) == (0.06, 0.08) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return study(s_m, s_w, seed).to_frame().assign(process=os.getpid())

    local = st.simulate(model, 100, [5], replicates=6, seed=1)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )  # fmt: skip
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        remote = st.simulate(model, 100, [5], replicates=6, seed=1)
        table = st.sweep(fragile, GRID, seed=1)
    assert np.array_equal(local.counts, remote.counts)
    assert np.array_equal(local.pattern(5).points, remote.pattern(5).points)
    assert os.getpid() not in {int(marker.read_text()), *table.pop("process")}
    pd.testing.assert_frame_equal(table, st.sweep(study, GRID, seed=1))
