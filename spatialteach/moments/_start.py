"""Turn any `initial` into densities and pair correlations."""

from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..model import Model
from ..patterns.pattern import Pattern
from ..patterns.statistics import pair_correlation
from ._grid import ORDER, Mesh
from .state import MomentState


def starting_density(model: Model, initial: Any) -> Array:
    """One density for each species."""
    check.instance("model", model, Model)
    if isinstance(initial, Pattern):
        codes = initial._codes_for(model.n_species, model.dim)
        return np.bincount(codes, minlength=model.n_species) / initial.volume
    if isinstance(initial, MomentState):
        theirs = initial.model.n_species, initial.model.dim
        if theirs != (model.n_species, model.dim):
            raise ValueError(
                f"initial has {theirs[0]} species in {theirs[1]} dimensions, but the "
                f"model has {model.n_species} in {model.dim}; make them agree."
            )
        initial = initial.density
    return model._densities(initial)


def starting_state(model: Model, initial: Any) -> MomentState:
    """The state that `initial` describes. A plain density has no structure."""
    density, n = starting_density(model, initial), model.n_species
    if isinstance(initial, MomentState):
        return MomentState(
            model, density, initial._mesh, np.nan_to_num(initial._excess)
        )
    if not isinstance(initial, Pattern):
        nothing = np.zeros((n, n, ORDER))
        return MomentState(
            model, density, Mesh(np.array([0, 1e-30]), model.dim), nothing
        )
    # A pattern's correlation is measured in rings, out to a quarter of its window.
    codes = initial._codes_for(n, model.dim)
    coded = Pattern(initial.points, initial.window, codes, initial.periodic)
    edges = np.linspace(0, initial._sides.min() / 4, 17)
    counts, excess = np.bincount(codes, minlength=n), np.zeros((n, n, 16))
    for i, j in zip(*np.triu_indices(n)):
        if counts[i] * (counts[j] - (i == j)) > 0:
            excess[i, j] = excess[j, i] = pair_correlation(coded, edges, (i, j)) - 1
    return MomentState(model, density, Mesh(edges, model.dim), excess.repeat(ORDER, -1))
