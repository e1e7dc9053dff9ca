"""Settings of the static site that `_config.yml` cannot express."""

import os
from typing import Any

from sphinx.application import Sphinx

from spatialteach.display.sliders import BOOK_BUILD


def offer_launch_buttons(app: Sphinx, config: Any) -> None:
    """Show repository buttons only once there is an address for them to go to."""
    options = config.html_theme_options
    known = bool(options.get("repository_url"))
    options["use_repository_button"] = options["use_issues_button"] = known
    options["launch_buttons"] = (
        {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        if known
        else {}
    )


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Remove sphinx-thebe's scripts, which are unused and raise a console error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    # The chapters' kernels inherit these.
    os.environ[BOOK_BUILD] = os.environ["TQDM_DISABLE"] = "1"
    app.parallel = 2  # Run two chapters at once; jupyter-book has no option for it.
    app.connect("config-inited", offer_launch_buttons)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
