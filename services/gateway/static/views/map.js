// Stations by drought grade or rain, with typhoon tracks and the rain they brought.
import { geography, get, items } from "../api.js";
import { GRADES, INK, NO_DATA, RAIN, RAIN_FROM_MM, TRACK, rainClass } from "../colours.js";
import {
  address, bars, card, choices, dotted, empty, figure, h, key, link, marks, put, small,
  stationLink, swatch, utc,
} from "../dom.js";
import { t } from "../language.js";
import { StationLayer } from "../station-layer.js";
import { alertItem, gravest } from "./alerts.js";

const CHINA = [[18, 98], [45, 128]];
const TOPICS = [
  "reference", "obs.tracks", "station.days", "drought.daily", "soundings.qc", "typhoon.days",
  "typhoon.storms", "alerts",
];
// These outlast the view, so that coming back finds the map as it was left.
const kept = { layer: "hazards", version: "", sites: null, place: null };

export default function mapView(root, query) {
  const storm = query.get("storm");
  const [box, aside] = [h("div", { id: "map" }), h("aside", { class: "stack" }, empty(t("loading")))];
  const layers = [["hazards", t("hazardsLayer")], ["rain", t("dailyRain")]];
  root.className = "map-page";
  put(root, h("div", { class: "map-frame" }, box, choices(layers, kept.layer, chooseLayer)), aside);

  const map = L.map(box, { zoomAnimation: false, zoomSnap: 0.25, minZoom: 2, maxZoom: 11 });
  map.attributionControl.setPrefix("Leaflet").addAttribution(t("coasts"));
  map.createPane("land").style.zIndex = 200;
  map.createPane("stations").style.zIndex = 300;
  map.fitBounds(CHINA);
  const [stations, tracks] = [new StationLayer().addTo(map), L.featureGroup().addTo(map)];
  const tip = L.tooltip({ direction: "top", offset: [0, -6] });
  let data, alerts, sites, stormMm, isClosed;
  let isPlaced = false;

  map.on("mousemove", ({ containerPoint }) => {
    const row = stations.nearest(containerPoint);
    box.classList.toggle("over-station", row >= 0);
    if (row < 0) tip.remove();
    else tip.setLatLng([sites.lat[row], sites.lon[row]]).setContent(describe(row)).addTo(map);
  });
  map.on("mouseout", () => tip.remove());
  map.on("click", ({ containerPoint }) => {
    const row = stations.nearest(containerPoint);
    if (row >= 0) location.hash = address("station", { id: sites.station[row] });
  });

  function describe(row) {
    const [grade, rainMm] = [Number(data.grades[row]), data.rain_mm[row]];
    return h("div", {}, h("strong", {}, dotted(sites.station[row], sites.name[row])), [
      grade > 0 && `${t("droughtGrade")}: ${t(`grade${grade}`)}`,
      grade === 0 && `${t("grade0")}: ${t(`why-${data.causes[parseInt(data.no_grade[row], 16)]}`)}`,
      rainMm != null && `${t("dailyRain")}: ${figure(rainMm, 1, "mm")}`,
      stormMm.has(row) && `${t("typhoonRain")}: ${figure(stormMm.get(row), 1, "mm")}`,
    ].map((text) => text && h("div", {}, text)));
  }

  function chooseLayer(layer) {
    kept.layer = layer;
    if (data) draw();
  }

  function draw() {
    const isRain = kept.layer === "rain";
    const graded = rowsBy(6, data.grades.length, (row) => Number(data.grades[row]));
    stations.setGroups(isRain ? rainGroups(data.rain_mm) : hazardGroups(graded, stormMm));
    put(aside,
      !sites.station.length && card(null, empty(t("noStations"))),
      isRain ? rainCard(data) : gradeCard(data, graded),
      stormCard(data.tracks, storm, !isRain),
      card(t("openAlerts"), alerts.map((alert) => alertItem(alert, true)),
        !alerts.length && h("p", { class: "soft" }, t("noAlerts")), link("alerts", {}, t("allAlerts"))));
  }

  function place() {
    const points = storm ? [] : middle(sites);
    const bounds = L.latLngBounds(points).extend(tracks.getBounds());
    if (kept.place && !storm) map.setView(...kept.place, { animate: false });
    else if (bounds.isValid()) map.fitBounds(bounds, { padding: map.getSize().divideBy(24), maxZoom: 7, animate: false });
    isPlaced = bounds.isValid();
  }

  async function refresh() {
    const [known, knownSites, isFirst] = [kept.version, kept.sites, !data];
    const [fresh, open, { land }] = await Promise.all([
      get("dashboard/map", { known, storm }), items("alerts", { archive: true, limit: 100 }), geography(),
    ]);
    if (isClosed) return;
    [data, alerts, stormMm] = [fresh, gravest(open, 3), new Map(fresh.storm_mm)];
    if (isFirst) drawLand(map, land);
    Object.assign(kept, { version: data.version, sites: data.sites ?? knownSites });
    if (sites !== kept.sites) stations.setSites((sites = kept.sites));
    tracks.clearLayers();
    data.tracks.forEach((track) => drawTrack(tracks, track));
    if (!isPlaced) place();
    draw();
  }

  function close() {
    isClosed = true;
    if (isPlaced && !storm) kept.place = [map.getCenter(), map.getZoom()];
    map.remove();
  }

  return { topics: TOPICS, refresh, close };
}

/** The corners of the network, leaving out the farthest few and the poles. */
function middle({ lat, lon }) {
  const [lats, lons] = [Float64Array.from(lat).sort(), Float64Array.from(lon).sort()];
  const few = Math.floor(lat.length / 500);
  const ends = lat.length ? [few, -1 - few] : [];
  return ends.map((end) => [Math.min(Math.max(lats.at(end), -60), 72), lons.at(end)]);
}

function rowsBy(classes, count, classOf) {
  const rows = Array.from({ length: classes }, () => []);
  for (let row = 0; row < count; row++) rows[classOf(row)]?.push(row);
  return rows;
}

const unknown = (rows) => ({ rows, colour: NO_DATA, size: 4, isPlain: true });
const squares = (classes) =>
  classes.map((rows, index) => ({ rows, colour: RAIN[index], size: 12, isSquare: true }));

function hazardGroups([ungraded, ...graded], stormMm) {
  const wet = RAIN.map(() => []);
  for (const [row, mm] of stormMm) wet[rainClass(mm)]?.push(row);
  return [
    unknown(ungraded.filter((row) => !stormMm.has(row))),
    ...squares(wet),
    ...graded.map((rows, index) => ({ rows, colour: GRADES[index], size: 9 + 1.5 * index })),
  ];
}

function rainGroups(rainMm) {
  const classOf = (row) => (rainMm[row] == null ? 0 : rainClass(rainMm[row]) + 2);
  const [missing, dry, ...wet] = rowsBy(RAIN.length + 2, rainMm.length, classOf);
  return [unknown(missing), { rows: dry, colour: "#ffffff", size: 7, isSquare: true }, ...squares(wet)];
}

function drawLand(map, rings) {
  const copies = [-360, 0, 360].flatMap((turn) =>
    rings.map((ring) => ring.map(([lon, lat]) => [lat, lon + turn])));
  const renderer = L.svg({ pane: "land", padding: 1 });
  const plain = { renderer, interactive: false };
  L.polygon(copies, { ...plain, color: "#93a8b8", weight: 0.8, fillColor: "#eeebe2", fillOpacity: 1 })
    .addTo(map);
  const steps = (from, to) => Array.from({ length: (to - from) / 5 + 1 }, (_, n) => from + 5 * n);
  const graticule = [
    ...steps(-80, 80).map((lat) => [[lat, -540], [lat, 540]]),
    ...steps(-180, 360).map((lon) => [[-85, lon], [85, lon]]),
  ];
  L.polyline(graticule, { ...plain, color: INK, weight: 1, opacity: 0.05 }).addTo(map);
}

const stormName = ({ storm, name }) => (name ? `${name} (${storm})` : storm);
const fixText = (fix) => dotted(
  utc(fix.time), fix.wind_ms != null && figure(fix.wind_ms, 0, "m/s"),
  fix.pressure_hpa != null && figure(fix.pressure_hpa, 0, "hPa"));

function drawTrack(group, { geometry, properties }) {
  const line = geometry.type === "Point" ? [geometry.coordinates] : geometry.coordinates;
  const points = line.map(([lon, lat]) => [lat, lon]);
  L.polyline(points, { color: "#fff", weight: 5, opacity: 0.9, interactive: false }).addTo(group);
  L.polyline(points, { color: TRACK, weight: 2.5, interactive: false }).addTo(group);
  properties.fixes.forEach((fix, index) => {
    const radius = 2 + (fix.wind_ms ?? 0) / 14;
    L.circleMarker(points[index], { radius, color: "#fff", weight: 1, fillColor: TRACK, fillOpacity: 1 })
      .bindTooltip(h("span", {}, fixText(fix)))
      .addTo(group);
  });
  const label = { permanent: true, direction: "top", offset: [0, -6], className: "storm-label" };
  L.circleMarker(points.at(-1), { radius: 10, color: TRACK, weight: 2, fill: false })
    .bindTooltip(h("span", {}, properties.name ?? properties.storm), label)
    .addTo(group);
}

function gradeCard({ grade_date: date }, [ungraded, ...graded]) {
  const total = graded.reduce((sum, rows) => sum + rows.length, 0);
  const rows = graded.map(({ length }, index) => [
    key(swatch(GRADES[index]), t(`grade${index + 1}`)),
    [[length / total, index ? GRADES[index] : "#b9c4ce"]],
    figure(length),
  ]);
  const dot = swatch(`radial-gradient(${NO_DATA} 28%, transparent 34%)`);
  dot.style.border = 0;
  return card([t("droughtGrade"), small(date)],
    bars([...rows.reverse(), [key(dot, t("grade0")), [], figure(ungraded.length)]]));
}

const rainScale = () => h("div", { class: "scale" },
  RAIN.map((borderColor, index) => h("span", { style: { borderColor } }, RAIN_FROM_MM[index])));

const rainCard = (data) =>
  card([t("dailyRain"), small(data.rain_date)], rainScale(), h("p", {}, small(t("rainScale"))));

function stormCard(tracks, chosen, withScale) {
  const peak = (label, found, value) =>
    found && h("p", {}, small(t(label), " "), value(found), " · ", stationLink(found.station));
  return card(t("typhoons"),
    tracks.map(({ properties }) => h("div", { class: "item" },
      h("span", { class: "badges" }, h("strong", {}, stormName(properties)), marks(properties.impact ?? {})),
      h("p", {}, small(t("lastFix"), " "), fixText(properties.fixes.at(-1))),
      peak("peakRain", properties.impact?.peak_rain, (found) => figure(found.rain_mm, 0, "mm")),
      peak("peakWind", properties.impact?.peak_wind, (found) => figure(found.wind_ms, 0, "m/s")))),
    !tracks.length && h("p", { class: "soft" }, t("noStorm")),
    tracks.length > 0 && withScale && [small(t("stormTotal")), rainScale()],
    chosen && h("p", {}, link("map", {}, t("backToPresent"))));
}
