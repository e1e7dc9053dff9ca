"""Find the coordinate and species columns of a table by their names."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

AXES = [("x", "y"), ("gx", "gy"), ("easting", "northing")]
SPECIES = {"species", "sp"}
DEGREES = {"lon", "long", "lng", "longitude", "lat", "latitude"}
DEGREES |= {"decimallongitude", "decimallatitude"}


class Columns(NamedTuple):
    """Positions of columns, counted from 0."""

    coordinates: list[int]
    species: int | None


def plain(name: str) -> str:
    """A column's name without case, spaces or a unit: " X (m)" is "x"."""
    name = name.strip().casefold()
    return re.sub(r"\s*[(\[].*[)\]]$|[_. ](m|cm|mm|km|dd|deg)$", "", name)


def names_a_coordinate(name: str) -> bool:
    """Whether a cell looks like the heading of a coordinate."""
    return plain(name) in DEGREES or any(plain(name) in pair for pair in AXES)


def _find(names: Sequence[str], wanted: Any, argument: str) -> int:
    if isinstance(wanted, int) and not isinstance(wanted, bool):
        found = [wanted] if 0 <= wanted < len(names) else []
    elif isinstance(wanted, str):
        found = [i for i, name in enumerate(names) if name.strip() == wanted.strip()]
        found = found or [i for i, n in enumerate(names) if plain(n) == plain(wanted)]
    else:
        raise TypeError(f"{argument} holds {wanted!r}; give a column's name or number.")
    if len(found) != 1:
        raise ValueError(
            f"{len(found) or 'No'} columns match {wanted!r} among {list(names)}; set "
            f"{argument} to a name that is there once, or a position counted from 0."
        )
    return found[0]


def _usual_coordinates(names: Sequence[str]) -> list[str]:
    present = {plain(name) for name in names}
    pairs = [list(pair) for pair in AXES if set(pair) <= present]
    if len(pairs) > 1:
        raise ValueError(
            f"The columns {pairs[0]} and {pairs[1]} could both be the coordinates; "
            f"choose with coordinates={tuple(pairs[0])}, or drop one pair."
        )
    if pairs:
        return pairs[0]
    if present & DEGREES:
        return sorted(present & DEGREES)
    if present - SPECIES == {"x"}:
        return ["x"]
    raise ValueError(
        f"None of the pairs {AXES} is among the columns {list(names)}; name the two "
        "with coordinates=(..., ...), or rename them."
    )


def choose_columns(
    names: Sequence[str], coordinates: Any, species: Any, dim: int
) -> Columns:
    """Find columns as told, or by their usual names. `species=False` means none."""
    if coordinates is None:
        coordinates = _usual_coordinates(names)
        if dim == 3 and "z" in map(plain, names):
            coordinates.append("z")
        spelt = [plain(name) for name in names]
    else:
        spelt = list(names)
    axes = [_find(spelt, wanted, "coordinates") for wanted in coordinates]
    if len(set(axes)) != len(axes) or not 1 <= len(axes) <= 3:
        raise ValueError(
            f"coordinates is {coordinates!r}; give one to three different columns."
        )
    angles = [names[i].strip() for i in axes if plain(names[i]) in DEGREES]
    if angles:
        raise ValueError(
            f"The columns {angles} are longitude and latitude, and degrees are not "
            "distances. Project them first, for instance to UTM metres."
        )
    if species is None:
        usual = [name for name in names if plain(name) in SPECIES]
        if len(usual) > 1:
            raise ValueError(
                f"The columns {usual} could each be the species; choose with species=."
            )
        species = usual[0] if usual else False
    return Columns(axes, None if species is False else _find(names, species, "species"))
