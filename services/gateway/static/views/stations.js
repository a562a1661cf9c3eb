// The stations as a table, a page at a time.
import { get } from "../api.js";
import { card, empty, figure, h, position, put, select, small, stationLink, table } from "../dom.js";
import { regionName, t } from "../language.js";
import { gradeKey, whyNoGrade } from "./station.js";

const PAGE = 100;

export default function stationsView(root) {
  const [picker, list] = [h("span"), h("div")];
  let [region, limit, offered] = ["", PAGE, null];
  put(root, h("div", { class: "title" }, h("h1", {}, t("stations")), picker), list);

  function change(...wanted) {
    [region, limit] = wanted;
    refresh().catch(console.warn);
  }

  async function refresh() {
    const [page, regions] = await Promise.all([get("stations", { region, limit }), get("regions")]);
    const names = regions.filter((each) => each.stations).map((each) => each.region);
    if (offered !== (offered = names.join())) {
      const options = [["", t("network")], ...names.map((name) => [name, regionName(name)])];
      put(picker, select(t("region"), options, region, (chosen) => change(chosen, PAGE)));
    }
    const rows = table([
      [t("station"), (each) => stationLink(each.station)],
      [t("droughtGrade"), (each) => (each.no_grade ? small(whyNoGrade(each.no_grade)) : gradeKey(each.grade))],
      [t("rainMm"), (each) => figure(each.rain_mm, 1), "number"],
      [t("newestDay"), (each) => each.date ?? "–"],
      [t("name"), (each) => each.name],
      [t("region"), (each) => each.province && regionName(each.province)],
      [t("position"), position],
    ], page.items);
    rows.style.maxHeight = "none";
    const more = () => change(region, Math.min(3 * limit, 10_000));
    put(list, card(null, page.items.length ? rows : empty(t("noStations")),
      page.next && h("div", { class: "choices" }, h("button", { onclick: more }, t("more")))));
  }

  return { topics: ["reference", "station.days", "drought.daily"], refresh };
}
