// Each scale darkens as it rises, so its order holds without hue. Shapes tell the scales apart.

export const GRADES = ["#ffffff", "#fed976", "#f58b1f", "#bd3c06", "#4f1503"];
export const RAIN = ["#deebf7", "#a3cbe6", "#5ba3d3", "#2470b5", "#0a3a7d", "#120b33"];
export const RAIN_FROM_MM = [0.1, 10, 25, 50, 100, 250];
export const LINES = ["#0072b2", "#e69f00", "#009e73", "#882255"];
export const INK = "#1b2733";
export const NO_DATA = "#8795a1";

export const rainClass = (mm) => RAIN_FROM_MM.findLastIndex((least) => mm >= least);
