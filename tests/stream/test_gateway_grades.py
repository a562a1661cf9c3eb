"""The dashboard's reason for a missing drought grade, from SIMULATED days through the services."""

import re

import pytest

from support.gateway import TOKEN, RunningGateway, chromium
from support.simulated import hubei_reference, hubei_year

pytestmark = pytest.mark.slow

# Each station is named for what docs/missing-data.md gives as its cause.
WORDS = {
    "not-open": ("closed, or not yet open", "已撤销"),
    "not-assessed": ("Ka is 0", "Ka 为 0"),
    "no-calibration": ("has no calibration", "没有气候参数"),
    "no-province": ("province is unknown", "省份未知"),
    "no-pet": ("no temperatures", "缺少计算蒸散"),
    "missing-days": ("Too many recent days", "缺测日数过多"),
    "unfitted": ("too little rain to fit", "无法拟合"),
    "silent": ("no day for over a week", "超过一周"),
    "no-days": ("no whole day yet|No day yet", "尚无完整的日值|暂无日值"),
    "graded": ("", ""),
}


def inputs_for(name, number):
    """A sound station's entry, calibration and days, but for the one thing that its name says."""
    entry, fit = (each | {"station": name} for each in hubei_reference())
    entry |= {"lat": 26 + number, "lon": 106 + number}
    days = [day | {"station": name} for day in hubei_year()]
    match name:
        case "not-open":
            entry["closed"] = "2025-08-31"
        case "no-province":
            del entry["province"]
        case "no-pet":
            fit |= dict.fromkeys(("mean_pet_mm", "mean_temperature_c"), [None] * 365)
            days = [{key: day[key] for key in ("station", "date", "rain_mm")} for day in days]
        case "missing-days":
            days = [day for day in days if not "2025-08-01" < day["date"] < "2025-09-18"]
        case "unfitted":
            fit["rain90"] = dict.fromkeys(fit["rain90"], [None] * 365)
        case "silent":
            days = days[:-10]
        case "no-days":
            days = []
    return [entry] if name == "no-calibration" else [entry, fit], days


@pytest.fixture
def site(servers, tmp_path):
    settings = {"gateway_token": TOKEN, "gateway_rate_per_s": 10_000}
    settings["drought_station_ka"] = f'{{"not-assessed": {[0] * 12}}}'
    with RunningGateway(servers, "grades", tmp_path, **settings) as site:
        for name in ("intake", "surface", "drought"):
            site.serve(name)
        made = [inputs_for(name, number) for number, name in enumerate(WORDS)]
        assert site.post("/stations", [row for rows, _ in made for row in rows]).status_code == 200
        site.catch_up("intake")
        days = [day for _, each in made for day in each]
        assert site.post("/observations/daily", days).status_code == 200
        site.catch_up("intake", "surface", "drought")
        yield site


def test_the_list_the_stations_page_and_the_map_give_the_true_reason(site, tmp_path):
    causes = {row["station"]: row["no_grade"] for row in site.items("/stations")}
    assert causes == {name: None if name == "graded" else name for name in WORDS}

    def check(name, text, language):
        said = [
            cause for cause, words in WORDS.items() if words[0] and re.search(words[language], text)
        ]
        assert said == ([] if name == "graded" else [name]), text

    with chromium() as browser:
        for language, locale in enumerate(("en", "zh-CN")):
            page = browser.new_page(locale=locale, viewport={"width": 1280, "height": 800})
            page.goto(f"{site.url}/#/stations")
            for name in WORDS:
                row = page.locator("tr", has=page.get_by_role("link", name=name, exact=True))
                check(name, row.inner_text(), language)
            page.screenshot(path=tmp_path / f"list-{locale}.png")

            for name in WORDS:
                page.goto(f"{site.url}/#/station?id={name}")
                page.locator("[data-ready] h1", has_text=name).wait_for()
                check(name, page.inner_text("main"), language)
                page.screenshot(path=tmp_path / f"{name}-{locale}.png")

            page.goto(f"{site.url}/#/map")
            page.wait_for_selector("[data-view=map][data-ready]")
            tips = page.evaluate(_TOOLTIPS)
            assert tips.keys() == WORDS.keys()
            for name, (text, *_) in tips.items():
                check(name, text, language)
            page.mouse.move(*tips["no-pet"][1:])
            page.screenshot(path=tmp_path / f"map-{locale}.png", animations="disabled")


_TOOLTIPS = """() => {
  const [map, tips] = [document.querySelector("#map"), {}];
  const box = map.getBoundingClientRect();
  for (let clientX = box.left; clientX < box.right; clientX += 6) {
    for (let clientY = box.top; clientY < box.bottom; clientY += 6) {
      map.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY, bubbles: true }));
      const tip = map.classList.contains("over-station") && map.querySelector(".leaflet-tooltip");
      if (tip) tips[tip.textContent.split(" ")[0]] = [tip.textContent, clientX, clientY];
    }
  }
  return tips;
}"""
