"""Maps from one generation to the next, and their averages over patches."""

from .averaging import averaged
from .bifurcations import Bifurcation, bifurcation, first_doubling
from .families import Hassell, Ricker
from .orbits import FixedPoint, Orbit, fixed_points, flow, lyapunov, orbit
from .patches import simulate_patches

__all__ = [
    "Bifurcation",
    "FixedPoint",
    "Hassell",
    "Orbit",
    "Ricker",
    "averaged",
    "bifurcation",
    "first_doubling",
    "fixed_points",
    "flow",
    "lyapunov",
    "orbit",
    "simulate_patches",
]
