// One station: its days, the MCI with its parts, and the outlook.
import { items, linkTo, series } from "../api.js";
import { Charts, column, dayAxis, dayNumber, gradeBands, line } from "../charts.js";
import { GRADES, INK, LINES } from "../colours.js";
import {
  card, dotted, empty, figure, h, key, link, marks, position, put, small, swatch, table, tile, utc,
} from "../dom.js";
import { regionName, t } from "../language.js";
import { alertItem } from "./alerts.js";

const [LEAST_DAYS, MOST_DAYS] = [14, 150];
const PARTS = ["spiw60", "mi30", "spi90", "spi150"];
const DASHES = [[], [], [7, 4], [2, 3]];
const SERIES = ["station.days", "drought.daily", "drought.events", "typhoon.days", "rain.statistics"];

export const gradeKey = (grade) => key(swatch(GRADES[grade - 1]), t(`grade${grade}`));
export const whyNoGrade = (cause) => t(`why-${cause}`);
const rainText = (day, unit) => (day.rain_trace ? t("trace") : figure(day.rain_mm, 1, unit));

export default function stationView(root, query) {
  const [station, charts] = [query.get("id") ?? "", new Charts()];

  async function refresh() {
    const [[listed], [today], alerts, ascents, days, drought, events, typhoonDays, rates] = await Promise.all([
      items("stations", { station }),
      items("today", { station }),
      items("alerts", { station, archive: true, limit: 5 }),
      items("dashboard/soundings", { station }),
      ...SERIES.map((topic) => series(topic, { station })),
    ]);
    charts.clear();
    const site = listed ?? (today && { station });
    if (!site) return put(root, h("h1", {}, station), card(null, empty(t("nothingFound"))));
    const [day, index] = [days.at(-1), drought.at(-1)];
    const chart = chartMaker(charts, [...days, ...drought]);
    const hasIndex = drought.some((each) => each.mci != null);
    const csv = linkTo("products/station.days/series", { station, format: "csv" });
    return put(root,
      h("div", { class: "title" },
        h("h1", {}, dotted(site.station, site.name),
          small(dotted(site.province && regionName(site.province), position(site)))),
        day && marks(day),
        ascents.length > 0 && link("soundings", { id: site.station }, t("soundings")),
        day && h("a", { href: csv, download: "days.csv" }, "CSV")),
      day && tiles(day, index, site.no_grade),
      h("div", { class: "columns wide-first" },
        h("div", { class: "stack" },
          hasIndex && droughtCharts(chart, drought),
          day ? weatherCharts(chart, days) : card(null, empty(site.no_grade === "not-open" ? whyNoGrade(site.no_grade) : t("noDays")))),
        h("div", { class: "stack" },
          today && todayCard(today),
          day && outlookCard(index, site.no_grade),
          alerts.length > 0 && card(t("openAlerts"), alerts.map((alert) => alertItem(alert))),
          events.length > 0 && eventsCard(events),
          typhoonDays.length > 0 && typhoonCard(typhoonDays),
          day && daysCard(days),
          ratesCard(rates))));
  }

  const topics = ["reference", "alerts", "soundings.qc", ...SERIES];
  return { topics, refresh, close: () => charts.clear() };
}

/** Charts on one axis of days, on which a missing day is a gap. */
function chartMaker(charts, all) {
  const days = all.map((record) => dayNumber(record.date));
  const last = Math.max(...days);
  const length = Math.min(Math.max(last - Math.min(...days) + 1, LEAST_DAYS), MOST_DAYS);
  const xs = Array.from({ length }, (_, n) => last - length + 1 + n);
  return (records, fields, lines, options) => {
    const byDay = new Map(records.map((record) => [dayNumber(record.date), record]));
    const ys = fields.map((field) => xs.map((x) => byDay.get(x)?.[field] ?? null));
    return charts.add(dayAxis(t("date")), lines, [xs, ...ys], options);
  };
}

function tiles(day, index, cause) {
  const isGraded = !cause && index?.grade;
  const pet = index?.pet30_mm != null && t("pet30", figure(index.pet30_mm, 0, "mm"));
  return h("div", { class: "tiles" },
    tile(t("droughtGrade"), isGraded ? gradeKey(index.grade) : t("grade0"), cause ? whyNoGrade(cause) : index?.date),
    isGraded && tile("MCI", figure(index.mci, 2), t("seasonFactor", figure(index.ka, 2))),
    tile(t("dailyRain"), rainText(day, "mm"), day.date),
    index?.rain30_mm != null && tile(t("rain30"), figure(index.rain30_mm, 0, "mm"), pet),
    day.wind_max_ms != null && tile(t("peakWind"), figure(day.wind_max_ms, 1, "m/s"), day.date));
}

function todayCard({ time, hour, day_rain: dayRain, rain_last: last }) {
  const amount = ({ rain_mm: whole, at_least_mm: least }) =>
    (whole == null && least != null ? `≥ ${figure(least, 1, "mm")}` : figure(whole, 1, "mm"));
  const rows = [
    [t("rainToday"), amount(dayRain)],
    ...Object.entries(last).map(([hours, sum]) => [t("rainLast", hours), amount(sum)]),
    ...(hour.temperature_c == null ? [] : [[t("airTemperature"), figure(hour.temperature_c, 1, "°C")]]),
  ];
  return card(t("newestHour", utc(time)), h("table", {},
    rows.map(([label, value]) => h("tr", {}, h("td", {}, label), h("td", { class: "number" }, value)))));
}

function droughtCharts(chart, drought) {
  const range = (least, most) => [Math.min(least - 0.2, -2.5), Math.max(most + 0.2, 0.5)];
  const parts = PARTS.map((part, n) =>
    line(`${t(part)} (${part.toUpperCase()})`, LINES[n], 2, { width: 1.6, dash: DASHES[n] }));
  return [
    card(t("mci"), chart(drought, ["mci"], [line("MCI", INK, 2)], { range, behind: gradeBands, height: 220 }),
      h("div", { class: "keys" }, [2, 3, 4, 5].map(gradeKey))),
    card(t("mciParts"), chart(drought, PARTS, parts)),
  ];
}

function weatherCharts(chart, days) {
  const range = (_, most) => [0, Math.max(1.1 * most, 10)];
  const heat = [["tmax_c", "tmax", 1], ["tmean_c", "tmean", 3], ["tmin_c", "tmin", 0]]
    .filter(([field]) => days.some((day) => day[field] != null));
  return [
    card(t("dailyRain"), chart(days, ["rain_mm"], [column(t("rainMm"), LINES[0], 1)], { range, height: 160 })),
    heat.length > 0 && card(t("temperature"), chart(days, heat.map(([field]) => field),
      heat.map(([, name, n]) => line(t(name), LINES[n], 1, { width: 1.5 })), { height: 160 })),
  ];
}

function estimates({ filled, pet_estimated: inputs = [] }) {
  const days = Math.max(0, ...["rain30_mm", "rain90_mm", "rain150_mm"].map((total) => filled[total] ?? 0));
  return [
    days > 0 && t("restsOnFilled", days),
    filled.pet30_mm > 0 && t("petFilled", filled.pet30_mm),
    inputs.length > 0 && t("petEstimated", inputs.map((input) => t(`input-${input}`)).join(", ")),
  ].map((text) => text && h("p", {}, small(text)));
}

function outlookCard(index, cause) {
  if (!index) return false;
  const { reasons, borrowed_from: lender } = index;
  const outlook = cause ? null : index.outlook;
  const row = (label, ...value) => h("tr", {},
    h("td", { style: { whiteSpace: "normal" } }, t(label)), h("td", { class: "number" }, h("strong", {}, value)));
  const after = outlook?.grade_after_10_dry_days;
  return card(t("outlook"),
    outlook && h("table", {},
      row("toLift", figure(outlook.rain_to_lift_mm, 1, "mm")),
      row("toEnd", figure(outlook.rain_to_end_mm, 1, "mm")),
      row("toClose", figure(outlook.rain_to_close_mm, 1, "mm")),
      row("afterDry", dotted(after && t(`grade${after}`), `MCI ${figure(outlook.mci_after_10_dry_days, 2)}`))),
    h("p", {}, small(cause ? whyNoGrade(cause) : t(outlook ? "notForecast" : "noOutlook"))),
    estimates(index),
    lender && h("p", {}, small(t("borrowed", lender))),
    Object.keys(reasons).length > 0 && h("details", {}, h("summary", {}, small(t("whyMissing"))),
      Object.entries(reasons).map(([name, why]) => h("p", {}, small(h("code", {}, name), `: ${why}`)))));
}

function eventEnd({ status, closed_on: closedOn, end }) {
  if (status === "unwatched") return t("unwatchedAfter", end);
  return closedOn ? end : t(status === "suspended" ? "suspended" : "ongoing");
}

const eventsCard = (events) => card(t("droughtEvents"), table([
  [t("start"), (event) => (event.start_known === false ? t("noLaterThan", event.start) : event.start)],
  [t("end"), eventEnd],
  [t("length"), (event) => event.length_days, "number"],
  [t("worst"), (event) => gradeKey(event.worst_grade)],
], events.toReversed()));

const typhoonCard = (days) => card(t("typhoonDays"), table([
  [t("date"), (day) => day.date],
  [t("storm"), (day) => day.storms.map((storm) => [link("map", { storm }, day.storm_names?.[storm] ?? storm), " "])],
  [t("rainMm"), (day) => figure(day.rain_mm, 1), "number"],
  [t("windMax"), (day) => figure(day.wind_ms, 1), "number"],
], days.toReversed()));

function daysCard(days) {
  const measured = [["tmax_c", "tmax"], ["tmin_c", "tmin"], ["wind_max_ms", "windMax"]]
    .filter(([field]) => days.some((day) => day[field] != null))
    .map(([field, name]) => [t(name), (day) => figure(day[field], 1), "number"]);
  const faults = (day) => day.rejected.map(({ field, value }) => `${field} ${value}`).join(", ");
  return card(t("days"), table([
    [t("date"), (day) => day.date],
    [t("rainMm"), (day) => rainText(day), "number"],
    ...measured,
    ...(days.some(faults) ? [[t("rejected"), faults]] : []),
  ], days.toReversed()));
}

function ratesCard(rates) {
  const known = rates.filter((rate) => rate.rate_mm_h != null);
  const distinct = (field) => [...new Set(known.map((rate) => rate[field]))];
  const cell = (source) => (percent) =>
    figure(known.find((rate) => rate.source === source && rate.percent === percent)?.rate_mm_h, 1);
  return known.length > 0 && card(t("rainRates"), table([
    [t("percentOfTime"), String],
    ...distinct("source").map((source) => [t(`rate_${source}`), cell(source), "number"]),
  ], distinct("percent")));
}
