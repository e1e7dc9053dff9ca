"""The moment equations on a grid.

They are eqs. 8 and 9 of Law and Dieckmann (1999), with the diffusion of Birch and
Young (2006, eq. 47). With h = C / (Ni Nj) - 1 and τ = T / (Ni Nj Nk),

    d ln Ni / dt = bi - di - Σk d'ik Nk (1 + ∫ wik hik)

    d hij / dt = bi (mi * hij - hij) + δij bi mi / Ni + κi ∇² hij - d'ij wij gij
                 - Σk d'ik Nk (∫ wik τijk - gij (1 + ∫ wik hik))
                 + the same with i and j exchanged.

The unknowns are ln Ni and, for i <= j, uij = hij (Ni + Nj) / 2, the excess density
of neighbours. Unlike h, it stays finite as a species dies out.
"""

from typing import NamedTuple

import numba
import numpy as np

from .._checks import Array
from .._compile import compiled, step
from ..model import Model
from ._grid import Grid
from ._triangles import Triangles, each_triplet
from .closures import Closure, coefficients, is_built_in

RARE = 1e-12  # As a share of the typical density: rarer species count as this rare.


class _Terms(NamedTuple):
    """What the compiled right-hand side reads."""

    birth: Array
    death: Array
    crowding: Array
    volume: Array
    forward: Array
    backward: Array
    motion: Array  # [i]: the matrix of bi (mi * h - h) + κi ∇² h.
    newborn: Array  # [i]: bi mi.
    kernel: Array  # [i, k]: wik, and
    kernel_waves: Array  # its transform.
    closure: Array
    rarest: float


class _Scratch(NamedTuple):
    """Working space, since compiled code does not allocate."""

    density: Array
    growth: Array
    felt: Array  # [i, k]: ∫ wik hik.
    excess: Array  # [i, j]: hij, and
    excess_waves: Array  # its transform.
    weighted_waves: Array  # [i, k]: the transform of wik hik.
    change: Array  # [i, j]: the half of dhij/dt that is due to events at i.
    radial: Array
    spectral: Array


@step
def _multiply(row: Array, matrix: Array, out: Array) -> None:
    for b in range(len(out)):
        out[b] = 0.0
    for a in range(len(row)):
        value = row[a]
        for b in range(len(out) if value else 0):  # A kernel is mostly zeros.
            out[b] += value * matrix[a, b]


@step
def _unpack(terms: _Terms, work: _Scratch, state: Array) -> None:
    species, nodes = len(terms.birth), len(terms.volume)
    for i in range(species):
        work.density[i] = max(np.exp(min(state[i], 300.0)), terms.rarest)
    position = species
    for i in range(species):
        for j in range(i, species):
            scale = 2 / (work.density[i] + work.density[j])
            for a in range(nodes):
                work.excess[i, j, a] = work.excess[j, i, a] = (
                    state[position + a] * scale
                )
            position += nodes
    for i in range(species):
        work.growth[i] = terms.birth[i] - terms.death[i]
        for k in range(species):
            felt = 0.0
            for a in range(nodes):
                work.radial[0, a] = terms.kernel[i, k, a] * work.excess[i, k, a]
                felt += terms.volume[a] * work.radial[0, a]
            work.felt[i, k] = felt
            work.growth[i] -= terms.crowding[i, k] * work.density[k] * (1 + felt)
            _multiply(work.radial[0], terms.forward, work.weighted_waves[i, k])
            _multiply(work.excess[i, k], terms.forward, work.excess_waves[i, k])


@step
def _pair_events(terms: _Terms, work: _Scratch, i: int, j: int) -> None:
    """Births, diffusion, and deaths caused by the pair's own other member."""
    h, change = work.excess[i, j], work.change[i, j]
    _multiply(h, terms.motion[i], change)
    per_parent = (i == j) / work.density[i]
    for a in range(len(h)):
        change[a] += terms.newborn[i, a] * per_parent
        change[a] -= terms.crowding[i, j] * terms.kernel[i, j, a] * (1 + h[a])


@step
def _third_party_deaths(terms: _Terms, work: _Scratch, i: int, j: int) -> None:
    """Deaths caused by a third individual, beyond those that a lone i would suffer."""
    c, h, change = terms.closure, work.excess[i, j], work.change[i, j]
    work.spectral[:] = 0.0
    level = slope = 0.0
    for k in range(len(terms.birth)):
        pressure, felt = terms.crowding[i, k] * work.density[k], work.felt[i, k]
        level += pressure * (c[0, 0, 0] - 1 + (c[0, 1, 0] - 1) * felt)
        slope += pressure * (c[1, 0, 0] - 1 + (c[1, 1, 0] - 1) * felt)
        for power in range(2):
            for wave in range(work.spectral.shape[1]):
                near_i = (
                    c[power, 0, 1] * terms.kernel_waves[i, k, wave]
                    + c[power, 1, 1] * work.weighted_waves[i, k, wave]
                )
                near_j = work.excess_waves[j, k, wave]
                work.spectral[power, wave] += pressure * near_i * near_j
    for power in range(2):
        _multiply(work.spectral[power], terms.backward, work.radial[power])
    for a in range(len(h)):
        change[a] -= level + work.radial[0, a] + h[a] * (slope + work.radial[1, a])


@compiled
def _pack_rates(work: _Scratch, out: Array) -> None:
    species, nodes = len(work.density), work.excess.shape[2]
    position = species
    for i in range(species):
        out[i] = work.growth[i]
        for j in range(i, species):
            Ni, Nj = work.density[i], work.density[j]
            scale = (Ni + Nj) / 2
            scale_rate = (Ni * work.growth[i] + Nj * work.growth[j]) / 2
            for a in range(nodes):
                change = work.change[i, j, a] + work.change[j, i, a]
                out[position + a] = scale * change + scale_rate * work.excess[i, j, a]
            position += nodes


@compiled
def _rates(terms: _Terms, work: _Scratch, states: Array, out: Array) -> None:
    """The rate of change of each row of `states`."""
    for row in range(len(states)):
        _unpack(terms, work, states[row])
        for i in range(len(terms.birth)):
            for j in range(len(terms.birth)):
                _pair_events(terms, work, i, j)
                _third_party_deaths(terms, work, i, j)
        _pack_rates(work, out[row])


class Equations:
    """One model and closure on one grid."""

    def __init__(
        self, model: Model, closure: Closure, grid: Grid, typical_density: float
    ) -> None:
        rates, n, nodes = model._rates, model.n_species, len(grid.r)
        self.grid, self.closure, self.n = grid, closure, n
        self.typical_density = typical_density
        kernel = np.zeros((n, n, nodes))
        for i, k, _, own in model._competing():
            kernel[i, k] = grid.sample(own)
        dispersal = np.array([grid.sample(own) for own in rates.dispersal])
        motion = np.zeros((n, nodes, nodes))
        for i in range(n):
            if rates.dispersal[i] is not None:
                spread = (grid.forward * (dispersal[i] @ grid.forward)) @ grid.backward
                motion[i] = rates.birth[i] * (spread - np.eye(nodes))
            if rates.diffusivity[i]:
                motion[i] += rates.diffusivity[i] * grid.laplacian

        self.triangles = {}
        table = np.zeros((2, 2, 2))
        if is_built_in(closure):
            table = coefficients(closure)
        else:  # Compiled code supplies τ = gij gik, and quadrature the difference.
            table[:, :, 0] = 1.0
            for i, k, _, own in model._competing():
                self.triangles[i, k] = Triangles(grid, own, grid.r)
        self.terms = _Terms(
            rates.birth,
            rates.death,
            rates.crowding,
            grid.volume,
            grid.forward,
            grid.backward,
            motion,
            rates.birth[:, None] * dispersal,
            kernel,
            kernel @ grid.forward,
            table,
            RARE * typical_density,
        )
        waves = grid.forward.shape[1]
        shapes = [n, n, (n, n), (n, n, nodes), (n, n, waves), (n, n, waves)]
        shapes += [(n, n, nodes), (2, nodes), (2, waves)]
        self.work = _Scratch._make(map(np.zeros, shapes))
        # Finding the compiled version from the arguments costs more than running it.
        arguments = self.terms, self.work, motion[0], motion[0]
        self._compiled = _rates.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]

    def pack(self, density: Array, excess: Array) -> Array:
        """The unknowns, from densities and h = g - 1."""
        i, j = np.triu_indices(self.n)
        floored = np.maximum(density, self.terms.rarest)
        scaled = excess[i, j] * (floored[i] + floored[j])[:, None] / 2
        return np.concatenate([np.log(np.maximum(density, 1e-300)), scaled.ravel()])

    def unpack(self, states: Array) -> tuple[Array, Array]:
        """Densities and h = g - 1, from rows of unknowns."""
        n, (i, j) = self.n, np.triu_indices(self.n)
        density = np.exp(states[:, :n])
        floored = np.maximum(density, self.terms.rarest)
        excess = np.empty((len(states), n, n, len(self.grid.r)))
        scaled = states[:, n:].reshape(len(states), len(i), -1)
        scale = (floored[:, i] + floored[:, j])[..., None] / 2
        excess[:, i, j] = excess[:, j, i] = scaled / scale
        return density, excess

    def rates(self, states: Array) -> Array:
        """The rate of change of each row of unknowns."""
        out = np.empty_like(states)
        if not self.triangles:
            self._compiled(self.terms, self.work, states, out)
            return out
        work = self.work
        for row in range(len(states)):
            self._compiled(self.terms, work, states[row : row + 1], out[row : row + 1])
            for i, j, k, extra in each_triplet(
                self.triangles, self._beyond_simplest, work.density, work.excess
            ):
                pressure = self.terms.crowding[i, k] * work.density[k]
                work.change[i, j] -= pressure * self.triangles[i, k].average(extra)
            _pack_rates(work, out[row])
        return out

    def _beyond_simplest(self, *moments: Array) -> Array:
        Ni, _, _, Cij, Cik, _ = moments
        return self.closure(*moments) - Cij * Cik / Ni
