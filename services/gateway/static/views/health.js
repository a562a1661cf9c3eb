// Lag, silent stations and dead letters.
import { get } from "../api.js";
import { badge, card, figure, h, put, stationLink, table, tile, utc } from "../dom.js";
import { t } from "../language.js";

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const none = (name) => h("p", { class: "soft" }, t(name));

export default function healthView(root) {
  let drawn;

  async function refresh() {
    const health = await get("health");
    if (drawn === (drawn = JSON.stringify(health))) return;
    const { services, newest_letters: letters } = health;
    put(root,
      h("div", { class: "title" }, h("h1", {}, t("networkHealth")),
        health.network_silent && badge(t("networkSilent"), "bad")),
      h("div", { class: "tiles" },
        tile(t("stations"), figure(health.stations), health.newest_day && t("upTo", health.newest_day)),
        tile(t("lag"), figure(sum(services.map(({ lag }) => lag))), t("lagNote")),
        tile(t("silent"), figure(health.silent), t("silentNote")),
        tile(t("deadLetters"), figure(health.dead_letters), t("deadNote"))),
      Object.keys(health.gone).length > 0 && goneCard(health.gone),
      health.findings.length > 0 && findingsCard(health.findings),
      health.stale && card(null, h("p", {}, t("staleProducts")), h("code", {}, health.stale.replay)),
      h("div", { class: "columns" },
        servicesCard(services),
        h("div", { class: "stack" },
          card(t("silent"), health.silent
            ? h("p", {}, health.silent_stations.map((id) => [stationLink(id), " "]))
            : none("noneSilent")),
          card([t("behind"), health.behind > 0 && ` (${figure(health.behind)})`], health.behind
            ? table([[t("station"), ([id]) => stationLink(id)], [t("newestDay"), ([, date]) => date]],
              Object.entries(health.behind_stations))
            : none("noneBehind")))),
      card(t("deadLetters"), letters.length ? lettersTable(letters) : none("noLetters")));
  }

  return { refresh };
}

function stateBadge({ workers, trouble }) {
  if (!workers) return badge(t("down"), "bad");
  return trouble ? h("span", { title: trouble }, badge(t("stalled"), "bad")) : badge(t("running"), "good");
}

const goneCard = (gone) => card([t("gone"), " ", badge(figure(sum(Object.values(gone))), "bad")],
  h("p", { class: "soft" }, t("goneNote")),
  table([[t("partition"), ([place]) => place], [t("records"), ([, count]) => figure(count), "number"]],
    Object.entries(gone)));

/** One item for all the topics that have the same fault. */
function findingsCard(findings) {
  const faults = new Map();
  for (const { subject, ...fault } of findings) {
    const name = JSON.stringify(fault);
    faults.set(name, { ...fault, subjects: [...(faults.get(name)?.subjects ?? []), subject] });
  }
  return card(t("findings"), [...faults.values()].map(({ level, setting, problem, remedy, subjects }) =>
    h("article", { class: "item" },
      h("span", { class: "badges" }, badge(t(`level_${level}`), level === "loss" ? "bad" : ""), h("code", {}, setting)),
      h("p", {}, h("strong", {}, subjects.join(", ")), `: ${problem}`),
      h("p", {}, t("remedy", remedy)))));
}

const servicesCard = (services) => card(t("services"), table([
  [t("service"), ({ name }) => name],
  [t("state"), stateBadge],
  [t("workers"), ({ workers }) => workers, "number"],
  [t("lag"), ({ lag }) => figure(lag), "number"],
  [t("tooLate"), ({ late }) => figure(sum(Object.values(late))), "number"],
], services));

const lettersTable = (letters) => table([
  [t("cause"), ({ cause, payload }) => [cause, h("br"), h("code", {}, payload.slice(0, 160))], "prose"],
  [t("time"), ({ revision }) => utc(revision)],
  [t("service"), ({ service }) => service],
  [t("origin"), ({ origin }) => origin],
], letters);
