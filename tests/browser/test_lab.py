"""A chapter's slider, in a real JupyterLab."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect
from support import ROOT

from tools.browser import watched_page


@pytest.fixture
def lab(browser, tmp_path):
    """The address of a lab that holds chapter 3, as far as its first slider."""
    notebook = nbformat.read(
        ROOT / "book/chapters/03-maps-and-chaos.ipynb", as_version=4
    )
    last = next(
        i for i, cell in enumerate(notebook.cells) if "slider_figure(" in cell.source
    )
    del notebook.cells[last + 1 :]
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    token, runtime = secrets.token_hex(), tmp_path / "runtime"
    folders = [
        "JUPYTER_CONFIG_DIR",
        "JUPYTERLAB_SETTINGS_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
    ]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    options = (
        "--no-browser --allow-root --ip=127.0.0.1 --expose-app-in-browser "
        "--LabApp.news_url=None --LabApp.extension_manager=readonly "
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    )
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options.split()],
        cwd=tmp_path,
        env=environment | {"JUPYTER_RUNTIME_DIR": str(runtime), "JUPYTER_TOKEN": token},
    )
    try:
        for _ in range(600):
            time.sleep(0.2)
            if list(runtime.glob("jpserver-*.html")):
                break
        address = json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"]
        yield f"{address}lab/tree/chapter.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def test_a_slider_redraws_its_figure_in_jupyterlab(browser, lab):
    page, problems = watched_page(browser, 1200)
    page.set_default_timeout(120_000)
    page.goto(lab)
    session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    page.wait_for_function(f"{session}?.kernelDisplayStatus === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    image = page.locator("img.widget-image")
    image.scroll_into_view_if_needed()
    before = image.get_attribute("src")
    page.locator(".noUi-handle").first.press("ArrowRight")
    expect(image).not_to_have_attribute("src", before, timeout=60_000)
    assert (
        image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 100
    )
    page.close()
    assert [problem for problem in problems if "outside" in problem] == []
