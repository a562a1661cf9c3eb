// The typhoon index by region and year, and the storms of a year.
import { get, series } from "../api.js";
import { Charts, column, yearAxis } from "../charts.js";
import { LINES } from "../colours.js";
import {
  address, bars, card, empty, figure, h, key, link, marks, put, select, small, swatch, table, tile,
} from "../dom.js";
import { regionName, t } from "../language.js";

const [RAIN_COLOUR, WIND_COLOUR] = LINES;
const LEAST_YEARS = 10;

const rainPart = (index) => (index.rain_max_mm ? index.rain_sum_mm / index.rain_max_mm : 0);
const windPart = (index) => (index.wind_max_ms ? index.wind_sum_ms / index.wind_max_ms : 0);
const isYear = ({ period }) => period.length === 4;

async function indices(station, query) {
  const found = await series("typhoon.indices", { station, ...query });
  return found.filter(({ scope }) => scope === "region");
}

export default function typhoonsView(root, query) {
  const [region, charts] = [query.get("region") ?? "all", new Charts()];

  async function refresh() {
    const [regions, own] = await Promise.all([get("regions"), indices(region)]);
    const names = regions.filter((each) => each.typhoon_index && each.region !== "all").map((each) => each.region);
    const years = own.filter(isYear);
    const shown = years.find(({ period }) => period === query.get("year")) ?? years.at(-1);
    if (!shown) return put(root, h("h1", {}, t("typhoonIndex")), card(null, empty(t("noIndices"))));
    const year = shown.period;
    const [others, storms] = await Promise.all([
      names.length ? indices(names, { from: year, to: year }) : [], get("dashboard/storms", { year }),
    ]);
    const go = (change) => { location.hash = address("typhoons", { region, year, ...change }); };
    const ranked = others.filter(isYear).sort((a, b) => b.index - a.index);
    const months = own.filter(({ period }) => period.startsWith(`${year}-`));
    charts.clear();
    return put(root,
      h("div", { class: "title" }, h("h1", {}, t("typhoonIndex"), small("QX/T 574")), marks(shown),
        select(t("region"), ["all", ...names].map((name) => [name, regionName(name)]), region,
          (chosen) => go({ region: chosen })),
        select(t("year"), years.toReversed().map(({ period }) => [period, period]), year,
          (chosen) => go({ year: chosen }))),
      h("div", { class: "tiles" },
        tile(t("index"), figure(shown.index, 2), `${regionName(region)} · ${year}`),
        tile(t("rank"), shown.rank ? t("rankOf", shown.rank, shown.rank_of) : "–", t("rankNote")),
        tile(t("stations"), figure(shown.stations), t("mostStations")),
        tile(t("storms"), figure(storms.length), `${t("network")} · ${year}`)),
      shown.warnings.map((warning) => h("p", { class: "card warning" }, warning)),
      h("div", { class: "columns wide-first" },
        card([t("byYear"), small(regionName(region))], yearChart(charts, years, go)),
        h("div", { class: "stack" },
          ranked.length > 0 && card([t("byRegion"), small(year)],
            partBars(ranked, ({ name }) => link("typhoons", { region: name, year }, regionName(name)))),
          card([t("byMonth"), small(regionName(region))],
            partBars(months, ({ period }) => h("span", {}, period))))),
      stormsCard(storms, year));
  }

  return { topics: ["typhoon.indices", "typhoon.storms"], refresh, close: () => charts.clear() };
}

function yearChart(charts, years, go) {
  const byYear = new Map(years.map((index) => [Number(index.period), index]));
  const last = Math.max(...byYear.keys());
  const length = Math.max(last - Math.min(...byYear.keys()) + 1, LEAST_YEARS);
  const xs = Array.from({ length }, (_, n) => last - length + 1 + n);
  const ys = (value) => xs.map((x) => (byYear.has(x) ? value(byYear.get(x)) : null));
  // The whole is drawn first, and the rain's part over its foot.
  const wind = { value: (plot, whole, _, n) => figure(whole == null ? null : whole - plot.data[2][n], 2) };
  return charts.add(yearAxis(t("year")),
    [column(t("windPart"), WIND_COLOUR, 2, wind), column(t("rainPart"), RAIN_COLOUR, 2)],
    [xs, ys(({ index }) => index), ys(rainPart)],
    { height: 270, range: (_, most) => [0, 1.1 * most || 1], choose: (year) => byYear.has(year) && go({ year }) });
}

function partBars(rows, label) {
  const most = Math.max(...rows.map(({ index }) => index));
  const parts = (row) => [[rainPart(row) / most, RAIN_COLOUR], [windPart(row) / most, WIND_COLOUR]];
  return [
    bars(rows.map((row) => [label(row), parts(row), figure(row.index, 2)])),
    h("p", { class: "keys" },
      key(swatch(RAIN_COLOUR, "square"), t("rainPart")), key(swatch(WIND_COLOUR, "square"), t("windPart"))),
  ];
}

const stormsCard = (storms, year) => card([t("wholeNetworkStorms"), small(year)], table([
  [t("storm"), ({ storm, name }) => [link("map", { storm }, name ?? storm), " ", name && small(storm)]],
  [t("dates"), (storm) => `${storm.first_date} – ${storm.last_date?.slice(5)}`],
  [t("index"), (storm) => figure(storm.index, 2), "number"],
  [t("share"), (storm) => figure(storm.share == null ? null : 100 * storm.share, 0, "%"), "number"],
  [t("stations"), (storm) => figure(storm.stations), "number"],
  [t("peakRain"), (storm) => figure(storm.peak_rain?.rain_mm, 1, "mm"), "number"],
  [t("peakWind"), (storm) => figure(storm.peak_wind?.wind_ms, 1, "m/s"), "number"],
], storms.toSorted((a, b) => b.index - a.index)));
