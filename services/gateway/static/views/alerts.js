// The open alerts, and those that have ended.
import { get, linkTo } from "../api.js";
import { GRADES } from "../colours.js";
import {
  badge, card, choices, dotted, empty, h, link, marks, put, small, utc,
} from "../dom.js";
import { inLanguage, t } from "../language.js";

const SEVERITIES = ["Minor", "Moderate", "Severe", "Extreme"];
const HAZARDS = ["drought", "typhoon", "rain", "sounding", "silence"];
const PAGE = 10;

/** Live before archive, then by severity. */
export function gravest(alerts, count) {
  const weight = (alert) => 10 * (alert.mode === "live") + SEVERITIES.indexOf(alert.severity);
  return alerts.toSorted((a, b) => weight(b) - weight(a)).slice(0, count);
}

export function alertItem(alert, isBrief = false) {
  const rank = SEVERITIES.indexOf(alert.severity);
  const severity = badge(t(alert.severity));
  Object.assign(severity.style, { background: GRADES[rank + 1], color: rank > 1 ? "#fff" : "#1b2733" });
  const headline = inLanguage(alert, "headline");
  const page = alert.hazard === "sounding" ? "soundings" : "station";
  return h("article", { class: "item" },
    h("span", { class: "badges" }, severity, badge(t(`hazard_${alert.hazard}`)), marks(alert),
      !alert.open && badge(t(alert.action === "cancel" ? "cancelled" : "expired"))),
    h("h3", {}, isBrief && alert.station ? link(page, { id: alert.station }, headline) : headline),
    !isBrief && [
      h("p", {}, inLanguage(alert, "description")),
      small(dotted(t("since", utc(alert.onset)), " "),
        alert.station && [link(page, { id: alert.station }, alert.station), " · "],
        h("a", { href: linkTo(`alerts/${encodeURIComponent(alert.id)}.cap`) }, "CAP")),
    ]);
}

export default function alertsView(root) {
  const lists = h("div", { class: "columns" });
  let [hazard, limit] = [null, PAGE];
  const kinds = [[null, t("all")], ...HAZARDS.map((each) => [each, t(`hazard_${each}`)])];
  put(root,
    h("div", { class: "title" }, h("h1", {}, t("alerts"), small(t("notOfficial"))),
      h("a", { href: linkTo("alerts.atom") }, t("feed"))),
    choices(kinds, hazard, (chosen) => change(chosen, PAGE)),
    lists);

  function change(...wanted) {
    [hazard, limit] = wanted;
    refresh().catch(console.warn);
  }

  async function refresh() {
    const query = { hazard, limit, archive: true };
    const pages = await Promise.all(["open", "ended"].map((state) => get("alerts", { ...query, state })));
    if (query.hazard !== hazard) return;
    const [open, ended] = pages.map((page) => [
      page.items.map((alert) => alertItem(alert)),
      page.next && h("div", { class: "choices" },
        h("button", { onclick: () => change(hazard, 3 * limit) }, t("more"))),
    ]);
    put(lists,
      card(t("openAlerts"), open, !pages[0].items.length && empty(t("noAlerts"))),
      pages[1].items.length > 0 && card(t("endedAlerts"), ended));
  }

  return { topics: ["alerts", "alerts.heartbeat"], refresh };
}
