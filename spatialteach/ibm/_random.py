"""Random numbers for the compiled loops.

The generator is NumPy's SFC64, seeded by NumPy and tested against it. It is written
out here so that it can be merged into the loop: calling NumPy's for each number
costs more than the rest of a proposal.
"""

from typing import Any

import numpy as np

from .._checks import Array
from .._compile import step

# One column of Walker's alias table: take its first choice with the chance `keep`,
# or else its second.
ALIAS = np.dtype([("keep", "f8"), ("choices", "i4", 2)])


def new_stream(seed: np.random.SeedSequence) -> Array:
    """The four words of a generator's state."""
    return np.random.SFC64(seed).state["state"]["state"]


def alias_table(weights: Array) -> Array:
    """Prepare to choose among `weights` in constant time."""
    shares = (weights * (len(weights) / weights.sum())).tolist()
    table = [(1.0, (index, index)) for index in range(len(shares))]
    small = [index for index, share in enumerate(shares) if share < 1]
    large = [index for index, share in enumerate(shares) if share >= 1]
    while small and large:
        short, donor = small.pop(), large[-1]
        table[short] = shares[short], (short, donor)
        shares[donor] -= 1 - shares[short]
        if shares[donor] < 1:
            small.append(large.pop())
    return np.array(table, dtype=ALIAS)


@step
def uniform(stream: Array) -> float:
    """A number from 0 up to, but not including, 1."""
    a, b, c, count = stream[0], stream[1], stream[2], stream[3]
    word = a + b + count
    stream[0] = b ^ (b >> np.uint64(11))
    stream[1] = c + (c << np.uint64(3))
    stream[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    stream[3] = count + np.uint64(1)
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@step
def at(index: Any) -> Any:
    """An unsigned index, which spares numba's check for counting from the end."""
    return np.uint64(np.int64(index))


@step
def choose(table: Array, stream: Array) -> Any:
    """An index, drawn in proportion to the weights behind an alias table."""
    spot = uniform(stream) * len(table)
    index = int(spot)
    column = table[at(index)]
    # An index in place of a branch, which the processor could not predict.
    return at(column.choices[at(spot - index >= column.keep)])


@step
def in_ball(dim: int, stream: Array) -> tuple[float, float, float, float]:
    """A random point of the unit ball, and its squared distance from the centre."""
    while True:
        x = 2 * uniform(stream) - 1
        y = 2 * uniform(stream) - 1 if dim > 1 else 0.0
        z = 2 * uniform(stream) - 1 if dim > 2 else 0.0
        squared = x * x + y * y + z * z
        if 0 < squared < 1:
            return x, y, z, squared


@step
def normal_pair(stream: Array) -> tuple[float, float]:
    """Two independent standard normal numbers, by the polar method."""
    x, y, _, squared = in_ball(2, stream)
    stretch = np.sqrt(-2 * np.log(squared) / squared)
    return x * stretch, y * stretch


@step
def normal_vector(dim: int, sd: float, stream: Array) -> tuple[float, float, float]:
    """A Gaussian displacement, with zeros on the axes that space does not have."""
    x, y = normal_pair(stream)
    z = normal_pair(stream)[0] if dim > 2 else 0.0
    return sd * x, sd * y if dim > 1 else 0.0, sd * z
