// Builds elements. Text only ever enters as text nodes, so no name can become markup.
import { t } from "./language.js";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return put(element, children);
}

export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const h = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const address = (view, query = {}) => `#/${view}?${new URLSearchParams(query)}`;
export const link = (view, query, ...text) => h("a", { href: address(view, query) }, text);
export const stationLink = (id) => link("station", { id }, id);
export const small = (...text) => h("small", {}, text);
export const empty = (text) => h("p", { class: "empty" }, text);
export const badge = (text, kind = "") => h("span", { class: `badge ${kind}` }, text);
export const swatch = (background, shape = "") =>
  h("i", { class: `swatch ${shape}`, style: { background } });
export const key = (mark, text) => h("span", { class: "key" }, mark, text);
export const card = (title, ...content) =>
  h("section", { class: "card" }, title && h("h2", {}, title), content);
export const tile = (label, value, note) =>
  h("div", { class: "card tile" }, small(label), h("strong", {}, value), note && small(note));
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

/** The words that qualify a product. */
export const marks = (record) => [
  record.mode && record.mode !== "live" && badge(t(record.mode)),
  record.provisional && badge(t("provisional")),
  record.operational && badge(t("operational")),
];

/** A column is its heading, a function from row to cell, and a class. */
export function table(columns, rows) {
  const head = columns.map(([heading, , kind]) => h("th", { class: kind }, heading));
  const line = (row) => columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row)));
  const body = rows.map((row) => h("tr", {}, line(row)));
  return h("div", { class: "scroll" },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/** A row is its label, its parts as [share of the width, colour], and its figure. */
export function bars(rows) {
  const part = ([share, background]) =>
    h("i", { style: { width: `${100 * (share || 0)}%`, background } });
  return h("div", { class: "bars" }, rows.map(([label, parts, figure]) =>
    [label, h("span", { class: "bar" }, parts.map(part)), h("span", {}, figure)]));
}

export function select(label, options, chosen, choose) {
  return h("select", { "aria-label": label, onchange: (event) => choose(event.target.value) },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/** Buttons of which one is pressed. */
export function choices(options, chosen, choose) {
  const press = (value) => (event) => {
    for (const button of buttons) button.ariaPressed = String(button === event.target);
    choose(value);
  };
  const buttons = options.map(([value, text]) =>
    h("button", { "aria-pressed": String(value === chosen), onclick: press(value) }, text));
  return h("div", { class: "choices" }, buttons);
}

const formats = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en", {
  minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative",
}));

/** Missing is a dash, never 0. */
export function figure(value, digits = 0, unit = "") {
  if (value == null) return "–";
  return `${formats[digits].format(value).replace("-", "−")}${unit && unit !== "°" ? " " : ""}${unit}`;
}

export const utc = (time) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;

export function position({ lat, lon }) {
  if (lat == null) return "";
  const east = lon > 180 ? lon - 360 : lon;
  const part = (degrees, [plus, minus]) =>
    `${Math.abs(degrees).toFixed(2)}°${degrees < 0 ? minus : plus}`;
  return `${part(lat, "NS")} ${part(east, "EW")}`;
}
