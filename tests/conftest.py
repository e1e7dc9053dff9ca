import os

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, max_examples=30, deadline=None, database=None
)
settings.load_profile("seeded")
os.environ["TQDM_DISABLE"] = "1"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
