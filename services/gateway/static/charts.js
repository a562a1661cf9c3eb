// Charts by uPlot, which follow the width of their box.
import { GRADES } from "./colours.js";
import { figure, h } from "./dom.js";

const DAY_S = 86_400;
const GRADE_LIMITS = [-0.5, -1, -1.5, -2, -99];
const AXIS = {
  stroke: "#566573", font: "12px system-ui, sans-serif", ticks: { show: false },
  grid: { stroke: "#1b273312", width: 1 },
};
const dayText = (day) => new Date(day * DAY_S * 1000).toISOString().slice(0, 10);

export const dayNumber = (date) => Date.parse(date) / 1000 / DAY_S;

export const line = (label, stroke, digits, more = {}) => ({
  label, stroke, width: 2, value: (_, value) => figure(value, digits), points: { size: 4 }, ...more,
});
export const column = (label, fill, digits, more = {}) => line(label, fill, digits, {
  fill, width: 0, points: { show: false }, paths: uPlot.paths.bars({ size: [0.8, 44] }), ...more,
});

export const dayAxis = (label) => ({
  label, text: dayText, tick: (day) => dayText(day).slice(5), steps: [1, 2, 5, 10, 15, 30, 60],
});
export const yearAxis = (label) => ({ label, text: String, tick: String, steps: [1, 2, 5, 10, 20] });

/** Shades the grades behind an MCI. */
export function gradeBands(plot) {
  const { ctx, bbox } = plot;
  const y = (mci) => Math.min(Math.max(plot.valToPos(mci, "y", true), bbox.top), bbox.top + bbox.height);
  ctx.save();
  ctx.globalAlpha = 0.4;
  GRADES.slice(1).forEach((colour, index) => {
    const [top, bottom] = [y(GRADE_LIMITS[index]), y(GRADE_LIMITS[index + 1])];
    ctx.fillStyle = colour;
    ctx.fillRect(bbox.left, top, bbox.width, bottom - top);
  });
  ctx.restore();
}

/** The charts of one view. `clear` frees them before it is drawn again. */
export class Charts {
  #plots = new Map();
  #sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const plot = this.#plots.get(target);
      if (target.clientWidth) plot?.setSize({ width: target.clientWidth, height: plot.height });
    }
  });

  add(axis, series, data, { height = 190, range, behind, choose } = {}) {
    const box = h("div", { class: "chart" });
    const [xs] = data;
    const showNewest = (plot) => plot.cursor.idx == null && plot.setLegend({ idx: xs.length - 1 });
    const plot = new uPlot({
      width: 300,
      padding: [8, 8, 0, 0],
      height,
      cursor: { y: false, drag: { x: false }, sync: { key: axis.label } },
      scales: {
        x: { time: false, range: [xs[0] - 0.6, xs.at(-1) + 0.6] },
        y: range ? { range: (_, least, most) => range(least ?? 0, most ?? 0) } : {},
      },
      axes: [
        { ...AXIS, size: 28, space: 56, incrs: axis.steps, values: (_, at) => at.map(axis.tick) },
        { ...AXIS, size: 40, space: 24, values: (_, at) => at.map((y) => String(y).replace("-", "−")) },
      ],
      series: [{ label: axis.label, value: (_, x) => (x == null ? "–" : axis.text(x)) }, ...series],
      hooks: { drawClear: behind ? [behind] : [], setCursor: [showNewest], draw: [showNewest] },
    }, data, box);
    if (choose) plot.over.addEventListener("click", () => choose(xs[plot.cursor.idx]));
    this.#plots.set(box, plot);
    this.#sizes.observe(box);
    return box;
  }

  clear() {
    this.#sizes.disconnect();
    // Later, as a chart that left the page at once would make it jump.
    const old = [...this.#plots.values()];
    queueMicrotask(() => old.forEach((plot) => plot.destroy()));
    this.#plots.clear();
  }
}
