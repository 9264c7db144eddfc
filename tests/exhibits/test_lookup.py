"""The plan's look-up in a real browser, its maps, and `assets.geojson`."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from analysis.exhibits import lookup, maps
from analysis.exhibits.lookup.content import content
from analysis.render import site
from analysis.resources import ROOT
from analysis.steps import markov, programme
from tests.support import make_run

AWKWARD = '</script><img src=x onerror="window.ran=1"><!-- {n} $&'
STUDY = """
[[ratings]]
name = "bridges"
file = "records.csv"
asset = "id"
label = "name"
time = "year"
built = "built"
rating = "rank"
scale = "I-IV"
latitude = "lat"
longitude = "lon"
details = ["route"]

[[targets]]
name = "bridges"
target = "II"
"""
PROGRAMME = """
[[lcc]]
name = "bridges"
ratings = "bridges"
costs = "costs.csv"
currency = "USD"
invented_prices = true

[[programme]]
name = "bridges"
lcc = "bridges"
budget = 9000
years = 20
"""
COSTS = (
    "method,rank,initial_cost,renewal_cost,life,restores_to,holds\npatch,III,900,900,10,II,5\nrebuild,IV,3000,,60,I,0\n"
)
NAMES = {1: AWKWARD, 2: "ケヤキ橋１号", 3: "Gone bridge"}


def records():
    """120 bridges on a grid of 0.01 degrees, seen every four years. Number 3 is seen once, and 4 has no position."""
    rng, rows = np.random.default_rng(5), []
    for i, changes in enumerate(rng.exponential(16, (120, 3)).cumsum(axis=1)):
        built = 1970 + i % 30
        for year in (2008,) if i == 3 else (2008, 2012, 2016, 2020, 2024):
            rank = [0, 0, 1, 1, 1][(year - 2008) // 4] if i == 2 else int((changes < year - 1995).sum())
            place = ("", "") if i == 4 else (36 + i // 12 / 100, 138 + i % 12 / 100)
            rows.append([f"{i:04}", NAMES.get(i, f"Bridge {i}"), year, built, rank, *place, f"Route {i % 7}x"])
    table = pd.DataFrame(rows, columns=["id", "name", "year", "built", "rank", "lat", "lon", "route"])
    return table.assign(rank=np.array(["I", "II", "III", "IV"])[table["rank"]])


LATEST = records().query("year == 2024").set_index("id")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("study"), STUDY + PROGRAMME, records=records(), costs=COSTS)


@pytest.fixture(scope="module")
def data(run):
    return content(run)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not on the path")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the look-up from a file, offline. Any script error or request for another file fails the test."""
    faults, pages = [], []

    def open_page(data, width=1100):
        style = (ROOT / "report" / "plan" / "plan.css").read_text(encoding="utf-8")
        path = tmp_path / "plan.html"
        frame = f'<!DOCTYPE html><meta charset="utf-8"><style>{style}</style><main>{lookup.page(data).markup}</main>'
        path.write_text(frame, encoding="utf-8")
        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}, offline=True))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def column(page, key):
    return page.locator(f'td[data-key="{key}"]').all_text_contents()


def ids(page):
    return page.locator('td[data-key="name"] small:not(.alert)').all_text_contents()


def table(page, kind):
    return [row.locator("td").all_text_contents() for row in page.locator(f"dialog .{kind} tbody tr").all()]


def test_the_list_is_searched_filtered_sorted_and_paged(opened, data):
    page = opened(data)
    assert page.text_content(".count") == "1 to 50 of 119"
    assert column(page, "priority") == [str(n) for n in range(1, 51)]
    page.get_by_label("Next page").click()
    assert column(page, "priority")[0] == "51"

    page.select_option("[name=rank]", label="III")
    assert sorted(ids(page)) == list(LATEST.index[LATEST["rank"] == "III"])
    page.click('th[data-key="built"] button')
    built = sorted(LATEST["built"][LATEST["rank"] == "III"])
    assert list(map(int, column(page, "built"))) == built
    page.click('th[data-key="built"] button')
    assert list(map(int, column(page, "built"))) == built[::-1]

    page.select_option("[name=rank]", label="All")
    for typed, found in [("けやき 1号", ["0002"]), ("ｹﾔｷ", ["0002"]), ("0117", ["0117"]), ("no such", [])]:
        page.fill("[name=search]", typed)
        assert ids(page) == found
    page.fill("[name=search]", "ROUTE 6X")
    assert sorted(ids(page)) == list(LATEST.index[LATEST["route"] == "Route 6x"])


def test_an_asset_opens_with_its_history_and_forecast(opened, data, run):
    page = opened(data)
    page.fill("[name=search]", "0002")
    page.click(".open")
    assert page.locator(".history li").all_text_contents() == ["I2008 to 2012", "II2016 to 2024"]
    stays = np.exp(-markov.analyse(run)[0].model.rates()[1] * np.array([0, 5, 10, 20]))
    assert [row[2] for row in table(page, "forecast")] == [f"{stay:.0%}" for stay in stays]
    assert "invented prices" in page.text_content("dialog")


def test_an_asset_that_is_gone_is_found_but_has_no_forecast(opened, data):
    page = opened(data)
    page.select_option("[name=rank]", label="Gone or overdue: check")
    assert (ids(page), column(page, "priority")) == (["0003"], ["–"])
    page.click(".open")
    assert "Gone or overdue" in page.text_content("dialog") and table(page, "forecast") == []


def test_the_users_text_stays_text(opened, data):
    page = opened(data)
    page.fill("[name=search]", "0001")
    page.click(".open")
    assert page.text_content("dialog h3") == AWKWARD
    assert page.locator("img").count() == 0 and page.evaluate("window.ran") is None


def test_each_budget_shows_its_own_jobs(opened, data, run):
    page, scenarios = opened(data), programme.analyse(run)[0].scenarios
    own = [scenario.kind for scenario in scenarios].index("own")
    assert page.locator(".outcome dd").first.text_content() == "$9,000"
    page.select_option("[name=work]", label="2025")
    lists = []
    for scenario in (scenarios[own], scenarios[own - 1]):
        first = scenario.optimal.works.query("year == 0")
        assert sorted(ids(page)) == sorted(first["asset"])
        left = scenario.optimal.years["past_target"].iloc[9]
        assert page.locator(".outcome dd").nth(3).text_content() == f"{left:.0f} assets"
        job = first.set_index("asset").loc[ids(page)[0]]
        page.locator(".open").first.click()
        assert table(page, "jobs")[0][:4] == ["2025", job["method"], f"{job['cost']:,.0f}", "100%"]
        page.keyboard.press("Escape")
        lists.append(ids(page))
        page.get_by_label("Lower budget").click()
    assert len(lists[1]) < len(lists[0])


def test_a_dot_on_the_map_opens_its_asset(opened, data):
    """The grid is 0.09 degrees high and fills the height but for its margin; north is up and east is right."""
    page = opened(data)
    box = page.locator("canvas").bounding_box()
    step = (box["height"] - 2) / 1.12 / 9
    for name, east, north in [("Bridge 119", 5.5, 4.5), ("Bridge 0", -5.5, -4.5)]:
        x, y = box["width"] / 2 + east * step * np.cos(np.radians(36.05)), box["height"] / 2 - north * step
        page.click("canvas", position={"x": x, "y": y})
        assert page.text_content("dialog h3") == name
        page.keyboard.press("Escape")
    assert page.locator(".legend span").all_text_contents() == ["I", "II", "III", "IV"]
    assert page.text_content(".map .note").endswith(": 1")
    page.select_option("[name=colour]", "work")
    assert page.locator(".legend span").first.text_content() == "2025"


def test_a_phone_needs_no_sideways_scrolling(opened, data):
    page = opened(data, width=360)
    page.locator(".open").first.click()
    spill = "[document.documentElement, document.querySelector('dialog')].map(e => e.scrollWidth - e.clientWidth)"
    assert page.evaluate(spill) == [0, 0]
    assert page.locator(".assets").bounding_box()["width"] <= 360


def test_the_first_japanese_on_the_page_has_its_font(browser, tmp_path):
    """Where the machine has no Japanese font, that which draws the boxes is a Latin one."""
    page = (ROOT / "report" / "plan" / "plan.html").read_text(encoding="utf-8")
    style = (ROOT / "report" / "plan" / "plan.css").read_text(encoding="utf-8")
    page = page.replace("$plan.css()$", style).replace("$body$", "<h1>𠮷田橋</h1><p>橋梁</p>")
    site.finish_page(page, tmp_path, tmp_path / "plan.html")
    tab = browser.new_page(offline=True)
    tab.goto((tmp_path / "plan.html").as_uri())
    tab.screenshot()  # waits for fonts
    tools = tab.context.new_cdp_session(tab)
    tools.send("DOM.enable"), tools.send("CSS.enable")
    node = tools.send(
        "DOM.querySelector", {"nodeId": tools.send("DOM.getDocument")["root"]["nodeId"], "selector": "h1"}
    )
    names = [font["familyName"] for font in tools.send("CSS.getPlatformFontsForNode", node)["fonts"]]
    tab.close()
    assert names and all(re.search("IPAex|CJK|Hiragino|Gothic|Meiryo", name) for name in names)


def test_twenty_thousand_assets_put_one_page_in_the_document(opened, data):
    many = {name: values * 170 for name, values in data["assets"].items()}
    page = opened(data | {"assets": many | {"id": [f"N{i}z" for i in range(120 * 170)]}})
    assert page.text_content(".count") == "1 to 50 of 20,230"
    assert page.locator("#lookup *").count() < 1500
    page.fill("[name=search]", "n20001z")
    assert ids(page) == ["N20001z"]


def test_geojson_holds_every_asset_in_service_with_longitude_first(run):
    features = {one["properties"]["asset"]: one for one in json.loads(maps.geojson(run)[0].content)["features"]}
    assert {name: one["properties"]["rank"] for name, one in features.items()} == LATEST["rank"].to_dict()
    assert features["0013"]["geometry"] == {"type": "Point", "coordinates": [138.01, 36.01]}
    assert features["0004"]["geometry"] is None and features["0001"]["properties"]["label"] == AWKWARD
    job = programme.analyse(run)[0].works.iloc[0]
    stated = [features[job["asset"]]["properties"][name] for name in ("year", "method", "cost", "prices")]
    assert stated == [2025, job["method"], job["cost"], "invented"]


def test_the_printed_maps_have_a_dot_for_each_asset_in_its_class(run):
    def dots(figure):
        return [int(np.isfinite(line.get_xdata()).sum()) for line in figure.drawing.axes[0].lines[:-1]]

    (ranks,), (years,) = maps.by_rank(run), maps.by_year(run)
    assert dots(ranks) == LATEST.drop("0004")["rank"].value_counts().sort_index().tolist()
    assert "1 has no usable position" in ranks.caption
    first = programme.analyse(run)[0].works.query("year == 0 and asset != '0004'")
    assert (dots(years)[-1], sum(dots(years))) == (len(first), 118)


def test_without_positions_or_prices_the_list_stands_alone(opened, tmp_path):
    plain = make_run(tmp_path, STUDY.replace('latitude = "lat"\nlongitude = "lon"\n', ""), records=records())
    assert maps.by_rank(plain) == maps.by_year(plain) == maps.geojson(plain) == []
    page = opened(content(plain))
    assert page.locator("canvas, .budget").count() == 0 and len(ids(page)) == 50
