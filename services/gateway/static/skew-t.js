// A skew-T log-p diagram as SVG. Wrong values stand off the lines, where they were reported.
import { INK } from "./colours.js";
import { figure, svg } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [720, 660, 56, 580, 34, 624];
const [HEIGHTS_X, BARBS_X] = [640, 684];
const [COLDEST_C, WARMEST_C, GROUND_HPA] = [-40, 45, 1050];
const ISOBARS_HPA = [1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10, 5];
const KAPPA = 0.2857;
const BARB_MS = 4;
export const TRACES = { temperature_c: "#bd3c06", dewpoint_c: "#0072b2" };
// Each flag has its own shape as well as its colour.
const FLAG_MARKS = {
  1: { d: "M0-7 7 6H-7Z", fill: "#fed976" },
  2: { d: "M-7-4-4-7 0-3 4-7 7-4 3 0 7 4 4 7 0 3-4 7-7 4-3 0Z", fill: "#882255" },
  3: { d: "M0-8 8 0 0 8-8 0Z", fill: "#f58b1f" },
  4: { d: "M-5-5H5V5H-5Z", fill: "#a3cbe6" },
};

const flagPath = (flag) => svg("path", { ...FLAG_MARKS[flag], stroke: INK, "stroke-width": 1 });
export const flagMark = (flag) => svg("svg", { class: "flag-mark", viewBox: "-9 -9 18 18" }, flagPath(flag));

const steps = (from, to, step) => Array.from({ length: (to - from) / step + 1 }, (_, n) => from + n * step);
const path = (points, attributes) =>
  svg("polyline", { points: points.join(" "), fill: "none", "stroke-linejoin": "round", ...attributes });
const text = (x, y, anchor, content) => svg("text", { x, y, "text-anchor": anchor, dy: "0.35em" }, content);

/** The value to draw: as reported, its estimate if that was a slip, or none if it is wrong. */
function usable(level, field) {
  const flag = level.flags[field];
  return flag === 2 ? null : flag === 3 ? level.corrections[field] : level[field];
}

/** `flagged` holds {level, field, flag, label, choose}. The top rises to show them all. */
export function skewT(sounding, flagged, label) {
  const pressures = flagged.map(({ level }) => level.pressure_hpa).filter((hpa) => hpa > 0);
  const topHpa = Math.max(Math.min(100, 0.85 * Math.min(...pressures)), 4);
  const y = (hpa) => BOTTOM - (BOTTOM - TOP) * Math.log(GROUND_HPA / hpa) / Math.log(GROUND_HPA / topHpa);
  const perDegree = (RIGHT - LEFT) / (WARMEST_C - COLDEST_C);
  const skew = 0.85 / Math.max(1, Math.log10(GROUND_HPA / topHpa)) ** 0.5;
  const at = (celsius, hpa) => [LEFT + (celsius - COLDEST_C) * perDegree + skew * (BOTTOM - y(hpa)), y(hpa)];
  const levels = sounding.levels.filter((level) => {
    const hpa = usable(level, "pressure_hpa");
    return hpa >= topHpa && hpa <= GROUND_HPA && hpa === level.pressure_hpa;
  });
  const traces = Object.entries(TRACES).map(([field, stroke]) => path(
    levels.filter((level) => usable(level, field) != null).map((level) => at(usable(level, field), level.pressure_hpa)),
    { stroke, "stroke-width": 2.4, "stroke-dasharray": field === "dewpoint_c" && "8 3" }));
  const frame = { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP };
  const isobars = ISOBARS_HPA.filter((hpa) => hpa >= topHpa);
  return svg("svg", { class: "skew-t", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": label },
    svg("clipPath", { id: "frame" }, svg("rect", frame)),
    svg("g", { "clip-path": "url(#frame)" }, background(at, topHpa),
      isobars.map((hpa) => path([[LEFT, y(hpa)], [RIGHT, y(hpa)]], { stroke: "#d5dce3" })), traces),
    svg("rect", { ...frame, fill: "none", stroke: "#9aa8b5" }),
    isobars.map((hpa) => text(LEFT - 6, y(hpa), "end", hpa)),
    steps(COLDEST_C, 40, 10).map((c) => text(at(c, GROUND_HPA)[0], BOTTOM + 16, "middle", figure(c))),
    text(LEFT - 6, 12, "end", "hPa"), text(HEIGHTS_X, 12, "end", "gpm"), text(RIGHT + 4, BOTTOM + 16, "start", "°C"),
    spaced(levels.filter((level) => level.kinds.includes("standard") && level.height_gpm != null), y)
      .map((level) => text(HEIGHTS_X, y(level.pressure_hpa), "end", Math.round(level.height_gpm))),
    spaced(levels.filter(hasWind), y, 22).map((level) => barb(level, y(level.pressure_hpa))),
    flagged.map((each) => marker(each, at, topHpa)));
}

function background(at, topHpa) {
  const rungs = steps(0, 24, 1).map((n) => GROUND_HPA * (topHpa / GROUND_HPA) ** (n / 24));
  const adiabat = (theta) => rungs.map((hpa) => at((theta + 273.15) * (hpa / 1000) ** KAPPA - 273.15, hpa));
  return [
    steps(-30, 190, 20).map((theta) => path(adiabat(theta), { stroke: "#ecdfcb" })),
    steps(-160, 40, 10).map((c) =>
      path([at(c, GROUND_HPA), at(c, topHpa)], { stroke: c ? "#e2e8ee" : "#8db8d8" })),
  ];
}

function spaced(levels, y, gap = 17) {
  let last = Infinity;
  return levels.filter((level) => last - y(level.pressure_hpa) >= gap && (last = y(level.pressure_hpa)));
}

const hasWind = (level) => usable(level, "wind_speed_ms") != null && usable(level, "wind_direction_deg") != null;

function barb(level, y) {
  let halves = Math.min(Math.round((2 * usable(level, "wind_speed_ms")) / BARB_MS), 100);
  let [d, along] = [halves ? "M0 0V-30" : "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", halves === 1 ? -25 : -30];
  for (; halves >= 10; halves -= 10, along += 7) d += `M0 ${along}l11 1L0 ${along + 6}Z`;
  for (; halves >= 2; halves -= 2, along += 4) d += `M0 ${along}l11-4`;
  if (halves) d += `M0 ${along}l5.5-2`;
  const transform = `translate(${BARBS_X} ${y}) rotate(${usable(level, "wind_direction_deg")})`;
  return svg("path", { d, transform, stroke: INK, fill: INK, "stroke-width": 1.1 });
}

function marker({ level, field, flag, label, choose }, at, topHpa) {
  if (!(level.pressure_hpa > 0)) return null;
  const hpa = Math.min(Math.max(level.pressure_hpa, topHpa), GROUND_HPA);
  const [onTrace, y] = at(level[field], hpa);
  const beside = field.startsWith("wind") ? BARBS_X : field === "height_gpm" ? HEIGHTS_X + 11 : LEFT;
  const x = field in TRACES ? Math.min(Math.max(onTrace, LEFT), RIGHT) : beside;
  const estimate = field in TRACES && flag === 3 && at(level.corrections[field], hpa);
  return [
    estimate && path([estimate, [x, y]], { stroke: INK, "stroke-dasharray": "2 3" }),
    svg("g", {
      class: "flag", transform: `translate(${x} ${y}) scale(1.15)`, tabindex: 0, onclick: choose, onfocus: choose,
    }, svg("title", {}, label), flagPath(flag)),
  ];
}
