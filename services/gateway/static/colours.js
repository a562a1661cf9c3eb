// Each scale darkens as it rises, so its order holds without hue. Shapes tell the scales apart.

export const GRADES = ["#ffffff", "#fed976", "#f58b1f", "#bd3c06", "#4f1503"];
export const RAIN = ["#e3eff9", "#b3d5ed", "#79b3dc", "#408cc7", "#1a5da6", "#0a2c6b"];
export const RAIN_FROM_MM = [0.1, 10, 25, 50, 100, 250];
export const LINES = ["#0072b2", "#e69f00", "#009e73", "#882255"];
export const TRACK = "#c2287a";
export const INK = "#1b2733";
export const NO_DATA = "#8795a1";

export const rainClass = (mm) => RAIN_FROM_MM.findLastIndex((least) => mm >= least);
