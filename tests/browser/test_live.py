"""The simulations that run on a canvas."""

import numpy as np
import pytest
from playwright.sync_api import expect
from support import ROOT, assert_same_mean

import spatialteach as st
from spatialteach import papers
from tools.browser import visit

LONG_RUN = """([kind, preset, start, from, to, runs]) => {
  let state = 1;  // A seeded generator (mulberry32), so that the test is repeatable.
  const random = () => {
    let t = state = state + 0x6D2B79F5 | 0;
    t = Math.imul(t ^ t >>> 15, t | 1);
    t ^= t + Math.imul(t ^ t >>> 7, t | 61);
    return ((t ^ t >>> 14) >>> 0) / 2 ** 32;
  };
  const {model, presets} = live.KINDS[kind];
  return Array.from({length: runs}, () => {
    const process = new live.Process(model(presets[preset]), start, random);
    let count = 0;
    for (let time = from; time < to; time++) {
      process.advance(time);
      count += process.living.length;
    }
    return [count / (to - from), ...process.pairCorrelation(0.1, 2)];
  });
}"""


@pytest.mark.parametrize(
    "kind, preset, model, start, end",
    [
        ("plants", "a: both wide", papers.law2003("a"), 200, 300),
        ("plants", "b: clumps", papers.law2003("b"), 200, 300),
        ("plants", "c: even spacing", papers.law2003("c"), 200, 150),
        ("bugs", "a* = 4", papers.brownian_bugs(4), 600, 50),
        ("bugs", "a* = 16", papers.brownian_bugs(16), 600, 50),
        ("bugs", "Gaussian, a* = 20", papers.brownian_bugs(20, shape=np.inf), 600, 50),
    ],
)
def test_long_run_means_are_the_librarys(kind, preset, model, start, end, open_page):
    page = open_page()
    page.add_script_tag(path=ROOT / "book/_static/live.js")
    drawn = page.evaluate(LONG_RUN, [kind, preset, start, 20, end, 24])
    runs = st.simulate(model, start, range(20, end), replicates=24, seed=1)
    g = [st.pair_correlation(pattern, [0, 0.05, 0.1]) for pattern in runs.patterns()]
    assert_same_mean(drawn, np.column_stack([runs.counts.mean(axis=1), g]))


def stays_still(page, status):
    page.wait_for_timeout(500)
    before = status.inner_text()
    page.wait_for_timeout(500)
    return status.inner_text() == before


@pytest.mark.parametrize(
    "name",
    ["index", "chapters/05-spatial-logistic-process", "chapters/11-brownian-bugs"],
)
def test_the_controls(name, site, open_page):
    page = open_page()
    visit(page, (site / f"book/{name}.html").as_uri())
    box = page.locator(".live-simulation")
    status = box.locator(".status")
    box.scroll_into_view_if_needed()
    expect(status).not_to_contain_text("Time 0.0")
    for label in box.locator("label").all():
        before = label.locator("output").inner_text()
        label.locator("input").press("ArrowRight")
        expect(label.locator("output")).not_to_have_text(before)
    box.get_by_role("button", name="Pause").click()
    assert stays_still(page, status)
    box.get_by_role("button", name="Reset").click()
    expect(status).to_contain_text("Time 0.0")
    preset = box.locator("button[aria-pressed]").first
    preset.click()
    expect(preset).to_have_attribute("aria-pressed", "true")
    box.get_by_role("button", name="Play").click()
    expect(status).not_to_contain_text("Time 0.0")
    page.locator("footer.bd-footer-content").scroll_into_view_if_needed()
    expect(box).not_to_be_in_viewport()
    assert stays_still(page, status)


def test_reduced_motion_starts_paused(site, open_page):
    page = open_page(reduced_motion="reduce")
    visit(page, (site / "book/index.html").as_uri())
    page.locator(".live-simulation").scroll_into_view_if_needed()
    assert stays_still(page, page.locator(".live-simulation .status"))
    expect(page.get_by_role("button", name="Play")).to_be_visible()
