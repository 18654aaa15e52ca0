import base64
import html
import io
import json
import re
import shutil
import tomllib

import numpy as np
import pytest
from matplotlib import colormaps, image

from sweep.analysis.report import planes, write_report
from tests.figures.conftest import NAMES

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_BARS = "return [...document.querySelectorAll('#histogram rect')].map((bar) => bar.textContent)"
_MARKER = """
const boxOf = (selector) => document.querySelector(selector).getBoundingClientRect();
const [box, all] = [".marker", "#picture"].map(boxOf);
return [(box.x + box.width / 2 - all.x) / all.width, (box.y + box.height / 2 - all.y) / all.height];
"""


@pytest.fixture(scope="module")
def browser():
    binary = next(filter(None, map(shutil.which, _BROWSERS)), None)
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("Chromium and chromedriver are not installed")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "window-size=1400,1100"):
        options.add_argument(f"--{flag}")
    options.add_argument("--no-proxy-server")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def visit(browser, tmp_path):
    def open_page(cube, **options):
        write_report(cube, tmp_path / "report.html", **options)
        browser.get((tmp_path / "report.html").as_uri())
        return browser

    yield open_page
    assert browser.get_log("browser") == []


def text(page, name):
    return page.find_element("id", name).text


def click(page, panel, column, row):
    from selenium.webdriver import ActionChains

    edges = page.execute_script("return plane.panels")[panel]
    picture = page.find_element("id", "picture")
    x = (np.mean(edges["x"][column : column + 2]) - 0.5) * picture.size["width"]
    y = (0.5 - np.mean(edges["y"][row : row + 2])) * picture.size["height"]
    ActionChains(page, duration=0).move_to_element_with_offset(picture, x, y).click().perform()


def assert_shows(page, cell):
    sizes = cell.final_size.dropna("replica").values
    counted = {}
    for bar in page.execute_script(_BARS):
        low, high, count = re.fullmatch(r"size (\d+)(?: to (\d+))?: (\d+) of \d+", bar).groups()
        span = int(low), int(high or low)
        counted[span] = counted.get(span, 0) + int(count)
    assert counted == {(a, b): ((a <= sizes) & (sizes <= b)).sum() for a, b in counted}
    assert sum(counted.values()) == len(sizes)
    assert f"≥ {int(cell.global_cutoff)}: {100 * float(cell.global_probability):.4g}%" in text(
        page, "key"
    )


def test_a_click_shows_the_cell_that_is_under_it(visit, cubes):
    cube = cubes("plane").sortby(["p", "q"])
    page = visit(cubes("plane"), theory=False)
    address = page.find_element("id", "picture").get_attribute("src")
    pixels = image.imread(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    for panel, (column, row) in enumerate([(0, 0), (2, 2), (3, 1), (4, 0)]):
        click(page, panel, column, row)
        cell = cube.isel(p=column, q=row)
        assert text(page, "place") == f"p = {cell.p:g}, q = {cell.q:g}"
        assert_shows(page, cell)
        x, y = np.multiply(page.execute_script(_MARKER), pixels.shape[1::-1]).astype(int)
        shade = colormaps["viridis"](float(cell.final_size_mean / cube.final_size_mean.max()))
        np.testing.assert_allclose(pixels[y, x], shade, atol=0.01)
    page.find_element("id", "maps").send_keys("\ue012\ue012\ue013\ue013\ue013")  # Left and up.
    page.find_element("id", "log").click()
    assert text(page, "place") == "p = 0.2, q = 1"
    assert_shows(page, cube.sel(p=0.2, q=1))
    assert page.execute_script("return performance.getEntriesByType('resource')") == []


def test_menus_choose_the_plane_and_names_stay_text(visit, cubes):
    cube = cubes("names").sel(q=0.5).isel(fraction=[1]).chunk(replica=25)
    page = visit(cube, title="</title><b>$x")
    assert page.title == "</title><b>$x" and len(page.find_elements("tag name", "script")) == 2
    for option, name in zip(page.find_elements("tag name", "option"), NAMES, strict=True):
        option.click()
        click(page, 0, 2, 0)
        assert option.text == f"network = {name}" and name in text(page, "caption")
        assert_shows(page, cube.sel(network=name, fraction=0.3, p=0.2))


def test_an_unfinished_cube_shows_what_is_done(visit, cubes):
    page = visit(cubes("unfinished"))
    click(page, 0, 2, 1)
    assert_shows(page, cubes("unfinished").sel(p=0.2, q=0.5))
    click(page, 0, 4, 1)
    assert "No replica" in text(page, "histogram") and "no data" in text(page, "numbers")


def test_cubes_of_theory_and_of_one_cell_open(visit, cubes):
    assert "global, ≥ 21: 56.27%" in text(visit(cubes("exact"), p=0.5, q=1), "key")
    assert not visit(cubes("percolation")).find_element("id", "sizes").is_displayed()
    assert_shows(visit(cubes("one cell")), cubes("one cell"))


def test_a_large_cube_is_thinned_and_the_spec_is_whole(cubes, tmp_path, monkeypatch):
    monkeypatch.setattr(planes, "_AXIS_VALUES", 4)
    monkeypatch.setattr(planes, "_CELLS", 24)
    cube = cubes("names")
    write_report(cube, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    data = json.loads(re.search('"application/json">(.*?)</script>', page)[1])
    assert sum(len(plane["counts"]) for plane in data["planes"]) == 24
    assert "This page shows 4 of the 5 values of p." in data["omissions"]
    spec = html.unescape(re.search('"spec">(.*?)</pre>', page, re.DOTALL)[1])
    assert tomllib.loads(spec) == json.loads(cube.attrs["spec"])
    assert cube.attrs["network_fingerprint"] in page
