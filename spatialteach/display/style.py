"""One look for every figure."""

from types import MappingProxyType
from typing import Any

# Okabe and Ito's palette, whose colours stay distinct with colour blindness.
COLOURS = MappingProxyType(
    {
        "blue": "#0072B2",
        "red": "#D55E00",
        "green": "#009E73",
        "purple": "#CC79A7",
        "orange": "#E69F00",
        "sky": "#56B4E9",
        "grey": "#666666",
        "black": "#000000",
    }
)


def pyplot() -> Any:
    """Import matplotlib, which the library's core does not require."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plotting needs matplotlib: pip install matplotlib"
        ) from error
    return pyplot


def use_style() -> None:
    """Give matplotlib the book's style: "C0" to "C7" are then the `COLOURS`."""
    plt = pyplot()
    plt.rcParams.update(
        {
            "axes.prop_cycle": plt.cycler(color=list(COLOURS.values())),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "axes.titlelocation": "left",
            "figure.figsize": (6.4, 3.6),
            "figure.dpi": 110,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 10.5,
            "image.cmap": "cividis",
            "legend.frameon": False,
            "legend.fontsize": "small",
            "lines.linewidth": 1.8,
            "lines.markersize": 4.5,
        }
    )
