"""Exact results for Brownian bugs (Birch and Young 2006)."""

from .counts import (
    concentration,
    count_distribution,
    counts_through_time,
    mean_extinction_time,
)
from .packing import CRITICAL_SHAPE, optimal_packing
from .pairs import free_pair_density, global_pair_density

__all__ = [
    "CRITICAL_SHAPE",
    "concentration",
    "count_distribution",
    "counts_through_time",
    "free_pair_density",
    "global_pair_density",
    "mean_extinction_time",
    "optimal_packing",
]
