// Stations on one canvas: Leaflet's own markers are too slow for tens of thousands.

const CROWDED = 4000; // beyond this many in sight, marks are plain squares, written as pixels
const CELL_PX = 40;
const REACH_PX = 12;

export const StationLayer = L.Layer.extend({
  onAdd(map) {
    this._canvas = L.DomUtil.create("canvas", "stations", map.getPane("stations"));
    this._x = this._y = new Float64Array();
    this._groups = [];
    map.on("move resize", this._drawSoon, this);
  },

  onRemove(map) {
    map.off("move resize", this._drawSoon, this);
    cancelAnimationFrame(this._frame);
  },

  setSites({ lat, lon }) {
    const points = lat.map((north, row) => this._map.project([north, lon[row]], 0));
    this._x = Float64Array.from(points, (point) => point.x);
    this._y = Float64Array.from(points, (point) => point.y);
  },

  /** Each group is {rows, colour, size, isSquare, isPlain}. Later ones lie on top. */
  setGroups(groups) {
    this._groups = groups;
    this.draw();
  },

  /** The row of the station nearest to a point of the map's box, or -1. */
  nearest(point) {
    const [scale, origin] = this._view();
    let [found, least] = [-1, REACH_PX ** 2];
    for (let row = 0; row < this._x.length; row++) {
      const gap = (this._x[row] * scale - origin.x - point.x) ** 2
        + (this._y[row] * scale - origin.y - point.y) ** 2;
      if (gap < least) [found, least] = [row, gap];
    }
    return found;
  },

  draw() {
    const began = performance.now();
    const [canvas, size, ratio] = [this._canvas, this._map.getSize(), devicePixelRatio];
    L.DomUtil.setPosition(canvas, this._map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    context.strokeStyle = "#26343fb0";
    context.lineWidth = 0.8;

    const inSight = this._groups.map((group) => this._inSight(group.rows, size));
    const count = inSight.reduce((sum, points) => sum + points.length / 2, 0);
    const room = Math.sqrt(coveredArea(inSight, size) / Math.max(count, 1)) / 22;
    const zoom = Math.min(Math.max(Math.min(2 ** (this._map.getZoom() / 2 - 2.9), room), 0.3), 1.3);
    if (count > CROWDED) paintPixels(context, this._groups, inSight, zoom, ratio);
    else this._groups.forEach((group, index) => drawMarks(context, inSight[index], group, group.size * zoom));
    Object.assign(canvas.dataset, { marks: count, drawMs: (performance.now() - began).toFixed(1) });
  },

  _drawSoon() {
    cancelAnimationFrame(this._frame);
    this._frame = requestAnimationFrame(() => this.draw());
  },

  _view() {
    return [2 ** this._map.getZoom(), this._map.getPixelBounds().min];
  },

  _inSight(rows, size) {
    const [scale, origin] = this._view();
    const points = [];
    for (const row of rows) {
      const x = this._x[row] * scale - origin.x;
      const y = this._y[row] * scale - origin.y;
      if (x > -10 && y > -10 && x < size.x + 10 && y < size.y + 10) points.push(x, y);
    }
    return points;
  },
});

/** In square pixels, so that marks shrink where stations cluster. */
function coveredArea(inSight, size) {
  const across = Math.ceil(size.x / CELL_PX) + 2;
  const cells = new Uint8Array(across * (Math.ceil(size.y / CELL_PX) + 2));
  const cell = (pixel) => Math.floor(pixel / CELL_PX) + 1;
  for (const points of inSight) {
    for (let at = 0; at < points.length; at += 2) cells[cell(points[at + 1]) * across + cell(points[at])] = 1;
  }
  return cells.reduce((sum, isUsed) => sum + isUsed, 0) * CELL_PX ** 2;
}

function paintPixels(context, groups, inSight, zoom, ratio) {
  const image = context.createImageData(context.canvas.width, context.canvas.height);
  const { width, height } = image;
  const pixels = new Uint32Array(image.data.buffer);
  groups.forEach(({ colour, size }, index) => {
    const bytes = Uint8Array.from(`${colour}ff`.match(/\w\w/g), (pair) => parseInt(pair, 16));
    const [pixel] = new Uint32Array(bytes.buffer);
    const [points, side] = [inSight[index], Math.ceil(size * zoom * ratio)];
    for (let at = 0; at < points.length; at += 2) {
      const left = Math.round(points[at] * ratio - side / 2);
      const top = Math.round(points[at + 1] * ratio - side / 2);
      for (let y = Math.max(top, 0); y < Math.min(top + side, height); y++) {
        for (let x = Math.max(left, 0); x < Math.min(left + side, width); x++) pixels[y * width + x] = pixel;
      }
    }
  });
  context.putImageData(image, 0, 0);
}

function drawMarks(context, points, { colour, isSquare, isPlain }, width) {
  context.fillStyle = colour;
  for (let at = 0; at < points.length; at += 2) {
    context.beginPath();
    if (isSquare) context.rect(points[at] - width / 2, points[at + 1] - width / 2, width, width);
    else context.arc(points[at], points[at + 1], width / 2, 0, 2 * Math.PI);
    context.fill();
    if (!isPlain) context.stroke();
  }
}
