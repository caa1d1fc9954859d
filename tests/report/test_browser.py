"""The report's page, in headless Chromium."""

import itertools
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

import netsolve
from tests.plants import AWKWARD_IDS, awkward_plant, example

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Opens a result's report. Leaving it checks that it raised no error and fetched nothing."""

    @contextmanager
    def opened(result):
        netsolve.write_report(result, path := tmp_path_factory.mktemp("page") / "report.html")
        page, noise = browser.new_page(viewport={"width": 1240, "height": 900}), []
        page.on("console", lambda each: each.type == "error" and noise.append(each.text))
        page.on("pageerror", lambda error: noise.append(str(error)))
        page.on("request", lambda each: each.url != path.as_uri() and noise.append(each.url))
        page.goto(path.as_uri())
        yield page
        assert page.locator(".chart").count() == page.locator(".chart.js-plotly-plot").count() > 0
        page.close()
        assert noise == []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield opened
        browser.close()


@pytest.fixture(scope="module")
def plant():
    return example("whole_plant")


def test_hovering_sorting_colouring_and_zooming(opened, plant):
    with opened(plant) as page:
        page.locator(".node", has_text="thickener").locator("path").first.hover(force=True)
        assert "(thickener)" in page.locator(".details").inner_text()

        table = page.locator("details", has=page.locator("summary", has_text="Pipes")).first
        by_speed = sorted(plant.pipes, key=lambda name: plant.pipes[name].velocity)
        for expected in (by_speed[0], by_speed[-1]):
            table.locator("th", has_text="velocity").first.click()
            assert table.locator("td").first.inner_text() == expected

        def colours():
            return [each.get_attribute("color") for each in page.locator(".pipe").all()]

        by_velocity = colours()
        page.get_by_label("concentration").check()
        assert colours() != by_velocity

        sheet = page.locator("svg.flowsheet")
        views = [sheet.get_attribute("viewBox")]
        page.get_by_label("Zoom in").click()
        views.append(sheet.get_attribute("viewBox"))
        sheet.drag_to(sheet, target_position={"x": 20, "y": 20})
        views.append(sheet.get_attribute("viewBox"))
        assert len(set(views)) == 3


def test_labels_do_not_collide(opened, plant):
    with opened(plant) as page:
        boxes = page.locator(".flowsheet text").evaluate_all(
            "all => all.map(each => each.getBoundingClientRect().toJSON())"
        )
    assert len(boxes) == len(plant.nodes)
    for a, b in itertools.combinations(boxes, 2):
        apart = [a["left"] - b["right"], b["left"] - a["right"]]
        assert max(*apart, a["top"] - b["bottom"], b["top"] - a["bottom"]) > 0


@pytest.mark.parametrize(
    "study",
    [
        netsolve.solve,
        lambda plant: netsolve.simulate(plant, "1 h"),
        lambda plant: netsolve.sweep(plant, {"pipes.*.length": [10, 20]}, outages="pipes"),
    ],
    ids=["solve", "simulate", "sweep"],
)
def test_ids_stay_text(opened, study):
    with opened(study(awkward_plant())) as page:
        assert page.title() == page.locator("h1").inner_text() == "</title><i>"
        labels = "".join(page.locator(".chart text").all_text_contents())
        assert ("=1+1" if study is netsolve.solve else "</script><b>") in labels
        assert page.locator("img, h1 i, td b, .chart a[href], .flowsheet b").count() == 0
        if study is netsolve.solve:
            assert set(AWKWARD_IDS) <= set(page.locator("td").all_inner_texts())
