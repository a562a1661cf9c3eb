// Shows the view that the address names, and refreshes it when its topics change.
import { Unauthorised, geography, get, hasToken, items, keepToken } from "./api.js";
import { empty, h, link, put, small } from "./dom.js";
import { isChinese, learnProvinces, switchLanguage, t } from "./language.js";
import alerts from "./views/alerts.js";
import health from "./views/health.js";
import map from "./views/map.js";
import soundings from "./views/soundings.js";
import station from "./views/station.js";
import stations from "./views/stations.js";
import askForToken from "./views/token.js";
import typhoons from "./views/typhoons.js";

// A view fills its root and gives {topics, refresh, close}. Without topics it always refreshes.
const TABS = { map, stations, soundings, typhoons, alerts, health };
const VIEWS = new Map(Object.entries({ ...TABS, station }));
const POLL_MS = 1000;
const $ = (selector) => document.querySelector(selector);
let shown;

function show() {
  const [, path = "", query] = location.hash.match(/^#\/(\w*)\??(.*)/) ?? [];
  const name = VIEWS.has(path) ? path : "map";
  const tab = name === "station" ? "stations" : name;
  document.documentElement.lang = isChinese ? "zh-CN" : "en";
  document.title = `${t(tab)} · metstream`;
  put($("nav"), Object.keys(TABS).map((each) =>
    h("a", { href: `#/${each}`, "aria-current": each === tab && "page" }, t(each))));
  put($("#language"), t("otherLanguage"));
  put($("#forget"), t("forgetToken")).hidden = !hasToken();
  document.body.classList.remove("locked");
  $("#search").placeholder = $("#search").ariaLabel = t("search");
  $("#search").value = "";
  put($("#found"));

  shown?.close?.();
  const root = h("div", { class: "page", "data-view": name }, empty(t("loading")));
  put($("main"), root);
  shown = VIEWS.get(name)(root, new URLSearchParams(query));
  follow(shown, root);
}

async function follow(view, root) {
  let drawn;
  while (view === shown) {
    const began = performance.now();
    if (!document.hidden || !drawn) {
      try {
        const progress = await get("dashboard/progress");
        const state = view.topics?.map((topic) => progress[topic]).join() ?? String(began);
        if (state !== drawn && view === shown) {
          learnProvinces((await geography()).provinces);
          await keepingScroll(root, view.refresh);
          root.dataset.ready = "";
        }
        drawn = state;
        setLive(true);
      } catch (error) {
        if (error instanceof Unauthorised) return view === shown && lock();
        console.warn(error);
        if (view === shown) setLive(false);
      }
    }
    // A slow refresh earns a longer rest, so that a large network keeps no core busy.
    const restMs = Math.min(Math.max(POLL_MS, 3 * (performance.now() - began)), 10 * POLL_MS);
    await new Promise((resolve) => setTimeout(resolve, restMs));
  }
}

function lock() {
  keepToken(null);
  shown.close?.();
  shown = null;
  document.body.classList.add("locked");
  const root = h("div", { class: "page" });
  put($("main"), root);
  askForToken(root, show);
}

async function keepingScroll(root, refresh) {
  const boxes = () => [...root.querySelectorAll(".scroll, .flags")];
  const places = boxes().map((box) => [box.scrollLeft, box.scrollTop]);
  await refresh();
  boxes().forEach((box, index) => places[index] && box.scrollTo(...places[index]));
}

function setLive(isLive) {
  const text = t(isLive ? "live" : "offline");
  $("#live").className = isLive ? "" : "off";
  if ($("#live").textContent !== text) put($("#live"), text);
}

async function search() {
  const q = $("#search").value.trim();
  const found = q ? await items("stations", { q, limit: 8 }) : [];
  if (q !== $("#search").value.trim()) return;
  const links = found.map((each) =>
    link("station", { id: each.station }, each.station, " ", small(each.name)));
  put($("#found"), links, q && !found.length && h("p", { class: "soft" }, t("nothingFound")));
}

let typing;
$("#search").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(() => search().catch(() => setLive(false)), 150);
});
$("#search").addEventListener("keydown", (event) => {
  if (event.key === "Enter") $("#found a")?.click();
});
$("#language").addEventListener("click", () => {
  switchLanguage();
  show();
});
$("#forget").addEventListener("click", () => {
  keepToken(null);
  show();
});
addEventListener("hashchange", show);
show();
