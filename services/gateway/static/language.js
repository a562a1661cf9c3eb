import { WORDS } from "./words.js";

const stored = () => {
  try { return localStorage.getItem("language"); } catch { return null; }
};
export let isChinese = (stored() ?? navigator.language).startsWith("zh");
let provinces = new Map();

export function switchLanguage() {
  isChinese = !isChinese;
  try { localStorage.setItem("language", isChinese ? "zh" : "en"); } catch { /* until a reload */ }
}

/** The words of that name, with values in place of {0} and {1}. Unknown names stay as they are. */
export function t(name, ...values) {
  const text = Object.hasOwn(WORDS, name) ? WORDS[name][Number(isChinese)] : name;
  return text.replace(/\{(\d)\}/g, (_, place) => values[place]);
}

export function learnProvinces(names) {
  provinces = new Map(Object.entries(names));
}

export function regionName(name) {
  return name === "all" ? t("network") : (isChinese && provinces.get(name)) || name;
}

export const inLanguage = (record, field) => record[isChinese ? `${field}_zh` : field];
