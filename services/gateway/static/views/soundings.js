// One ascent as a skew-T, beside the reason for each flag.
import { items, series } from "../api.js";
import {
  address, card, dotted, empty, figure, h, key, marks, position, put, select, small, swatch, tile, utc,
} from "../dom.js";
import { isChinese, t } from "../language.js";
import { TRACES, flagMark, skewT } from "../skew-t.js";
import { WORDS } from "../words.js";

const FLAGS = [2, 3, 1, 4];
const MOST_FLAGS = 300;
const UNITS = { hpa: "hPa", gpm: "gpm", c: "°C", deg: "°", ms: "m/s", pct: "%", s: "s" };
const CLAUSES = Object.keys(WORDS).filter((name) => /^\d/.test(name));

const valueText = (field, value) =>
  figure(value, /gpm|direction/.test(field) ? 0 : 1, UNITS[field.split("_").at(-1)]);

export default function soundingsView(root, query) {
  let drawn;

  async function refresh() {
    const stations = await items("dashboard/soundings");
    // Without a choice: the newest ascent, and among equals that with the most flags.
    const [first] = stations.toSorted((a, b) => b.time.localeCompare(a.time) || b.doubted - a.doubted);
    const station = query.get("id") ?? first?.station;
    const ascents = station ? await series("soundings.qc", { station }) : [];
    const ascent = ascents.find(({ time }) => time === query.get("time")) ?? ascents.at(-1);
    const state = `${stations.length} ${ascents.map(({ id }) => id)}`;
    if (drawn === (drawn = state)) return;
    if (!ascent) {
      put(root, h("h1", {}, t("soundings")), card(null, empty(t("noSoundings"))));
      return;
    }
    const go = (choice) => { location.hash = address("soundings", choice); };
    const names = stations.map((each) =>
      [each.station, dotted(each.station, each.name, each.doubted && t("flaggedCount", each.doubted))]);
    put(root,
      h("div", { class: "title" },
        h("h1", {}, ascent.station, small(dotted(utc(ascent.time), position(ascent)))), marks(ascent),
        select(t("station"), names, ascent.station, (id) => go({ id })),
        select(t("ascent"), ascents.toReversed().map(({ time }) => [time, utc(time)]), ascent.time,
          (time) => go({ id: station, time }))),
      ascentCards(ascent));
  }

  return { topics: ["soundings.qc"], refresh };
}

function ascentCards(ascent) {
  const all = ascent.levels
    .flatMap((level, row) => Object.entries(level.flags).map(([field, flag]) => ({ level, row, field, flag })))
    .filter(({ flag }) => FLAGS.includes(flag))
    .sort((a, b) => FLAGS.indexOf(a.flag) - FLAGS.indexOf(b.flag));
  const flagged = all.slice(0, MOST_FLAGS).map((value) => explained(ascent, value));
  const count = (...flags) => figure(all.filter(({ flag }) => flags.includes(flag)).length);
  const general = ascent.findings.filter((finding) => finding.upheld && !finding.levels.length);
  const [freezing, skipped] = [ascent.freezing_level, Object.entries(ascent.skipped)];
  return [
    h("div", { class: "tiles" },
      tile(t("levels"), figure(ascent.levels.length), ascent.parts.join(", ")),
      tile(t("flag2"), [flagMark(2), count(2)]),
      tile(t("flag3"), [flagMark(3), count(3)]),
      tile(t("flag1"), [flagMark(1), count(1)]),
      tile(t("freezingLevel"), figure(freezing?.height_gpm, 0, "gpm"),
        freezing?.pressure_hpa && figure(freezing.pressure_hpa, 0, "hPa"))),
    h("div", { class: "columns wide-first" },
      card([t("skewT"), small(t("barbs"))], skewT(ascent, flagged, t("skewT")),
        h("div", { class: "keys" },
          Object.entries(TRACES).map(([field, colour]) => key(swatch(colour, "square"), t(field))),
          FLAGS.map((flag) => key(flagMark(flag), t(`flag${flag}`))))),
      h("div", { class: "stack" },
        card([t("flaggedValues"), all.length > MOST_FLAGS && small(`${MOST_FLAGS} / ${all.length}`)],
          h("div", { class: "flags" }, flagged.map(({ item }) => item)),
          !all.length && empty(t("allRight"))),
        general.length > 0 && card(t("otherFindings"), h("ul", {}, general.map(findingItem))),
        skipped.length > 0 && card(t("skipped"), skipped.map(([check, why]) =>
          h("p", {}, small(h("code", {}, check), `: ${why}`)))))),
  ];
}

function explained(ascent, value) {
  const { level, row, field, flag } = value;
  const where = level.pressure_hpa == null
    ? figure(level.height_gpm, 0, "gpm")
    : `${level.pressure_hpa} hPa`;
  const what = `${where} · ${t(field)} ${valueText(field, level[field])}`;
  const verdict = dotted(t(`flag${flag}`),
    flag === 3 && t("estimate", valueText(field, level.corrections[field])));
  const findings = ascent.findings
    .filter((each) => each.levels.includes(row) && each.fields.includes(field))
    .filter((each) => each.upheld || flag !== 1);
  const item = h("div", { class: "item" },
    h("h3", {}, key(flagMark(flag), what)), h("p", {}, verdict), h("ul", {}, findings.map(findingItem)));
  const choose = () => {
    item.parentNode.querySelector(".chosen")?.classList.remove("chosen");
    item.classList.add("chosen");
    item.scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  return { ...value, item, choose, label: [what, verdict, ...findings.map(meaning)].join("\n") };
}

const meaning = (finding) => t(CLAUSES.find((clause) => finding.clause.startsWith(clause)) ?? finding.check);

function findingItem(finding) {
  const { value, threshold, clause, message } = finding;
  const limit = value != null && threshold != null && t("againstLimit", figure(value, 1), figure(threshold, 1));
  return h("li", { title: message }, meaning(finding), h("br"),
    small(dotted(!isChinese && message, limit, t("clause", clause))));
}
