// A metric over two parameters, as a surface that can be turned.

import { make, shown } from "./dom.js";

/** @typedef {{x: string[], y: string[], means: (number | null)[][]}} Grid */
/** @typedef {[number, number, number]} Point */

const WIDTH = 430;
const HEIGHT = 330;
const UNIT = 108;
const TOP = 1.25;
/** The colours of the heat map. */
const STOPS = [[45, 25, 110], [35, 105, 165], [40, 165, 130], [150, 195, 60], [245, 200, 40]];
/** @type {Record<string, [number, number]>} */
const KEYS = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };

/** @param {number} share */
function shade(share) {
  const place = Math.min(share, 0.999) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return `rgb(${from.map((part, nth) => part + (to[nth] - part) * (place % 1))})`;
}

/**
 * From -1 to 1.
 * @param {number} nth
 * @param {unknown[]} all
 */
const along = (nth, all) => (all.length > 1 ? (2 * nth) / (all.length - 1) - 1 : 0);

export class SurfacePlot {
  #canvas = make("canvas", { width: 2 * WIDTH, height: 2 * HEIGHT, tabIndex: 0, role: "img", ariaLabel: "Surface" });
  #pen = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
  element = make("figure", {}, this.#canvas, make("figcaption", {}, "Final mean. Drag it, or use the arrow keys, to turn it."));
  /** @type {Grid | null} */
  #grid = null;
  #names = { metric: "", x: "", y: "" };
  #turn = 0.6;
  #tilt = 0.45;

  constructor() {
    const canvas = this.#canvas;
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.#rotate(event.movementX, event.movementY);
    };
    canvas.onkeydown = (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      this.#rotate(...KEYS[event.key]);
    };
  }

  /**
   * @param {Grid | null} grid
   * @param {{metric: string, x: string, y: string}} names
   */
  show(grid, names) {
    this.#grid = grid;
    this.#names = names;
    this.element.hidden = !grid;
    this.#draw();
  }

  /**
   * @param {number} across
   * @param {number} down
   */
  #rotate(across, down) {
    this.#turn += across / 100;
    this.#tilt = Math.max(0, Math.min(Math.PI / 2, this.#tilt + down / 100));
    this.#draw();
  }

  /**
   * A place on the canvas, and its distance along the ground.
   * @param {Point} point
   * @returns {Point}
   */
  #project([x, y, z]) {
    const right = x * Math.cos(this.#turn) - y * Math.sin(this.#turn);
    const away = x * Math.sin(this.#turn) + y * Math.cos(this.#turn);
    const up = away * Math.sin(this.#tilt) + (z - TOP / 2) * Math.cos(this.#tilt);
    return [WIDTH / 2 + 10 + UNIT * right, HEIGHT / 2 - 4 - 0.88 * UNIT * up, away];
  }

  /** @param {Point[]} points */
  #trace(points) {
    this.#pen.beginPath();
    points.map((point) => this.#project(point)).forEach(([x, y]) => this.#pen.lineTo(x, y));
    this.#pen.closePath();
  }

  #draw() {
    const grid = this.#grid;
    if (!grid) return;
    const pen = this.#pen;
    pen.reset();
    pen.scale(2, 2);
    const means = grid.means.flat().filter((mean) => mean !== null);
    const low = Math.min(...means);
    const high = Math.max(...means);
    /** @type {Point[]} */
    const floor = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]];
    pen.fillStyle = "#f4f4f4";
    pen.strokeStyle = "#999";
    this.#trace(floor);
    pen.fill();
    pen.stroke();
    const [left] = floor.toSorted((a, b) => this.#project(a)[0] - this.#project(b)[0]);
    this.#trace([left, [left[0], left[1], TOP]]);
    pen.stroke();
    this.#drawSurface(grid, (mean) => (high > low ? (mean / 2 - low / 2) / (high / 2 - low / 2) : 0.5));
    pen.fillStyle = "#222";
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (const share of [0, 0.5, 1]) {
      const [x, y] = this.#project([left[0], left[1], share * TOP]);
      pen.fillText(shown(low * (1 - share) + high * share, 4), x - 5, y - (share ? 0 : 6));
    }
    pen.textAlign = "center";
    const [x, y] = this.#project([left[0], left[1], TOP]);
    pen.fillText(this.#names.metric, x, y - 15, 130);
    this.#labelEdge(this.#names.x, grid.x, (place, out) => [place, Math.cos(this.#turn) > 0 ? -out : out, 0]);
    this.#labelEdge(this.#names.y, grid.y, (place, out) => [Math.sin(this.#turn) > 0 ? -out : out, place, 0]);
  }

  /**
   * From the back to the front. Each point also has a dot, so that one with no neighbours shows.
   * @param {Grid} grid
   * @param {(mean: number) => number} share
   */
  #drawSurface({ x, y, means }, share) {
    /** @type {(Point | null)[][]} */
    const points = means.map((row, j) => row.map((mean, i) => (mean === null ? null : [along(i, x), along(j, y), TOP * share(mean)])));
    const shapes = points.flatMap((row, j) =>
      row.flatMap((point, i) => {
        const corners = [point, row[i + 1], points[j + 1]?.[i + 1], points[j + 1]?.[i]].filter((corner) => !!corner);
        return [corners.length === 4 ? corners : [], point ? [point] : []].filter((shape) => shape.length);
      }),
    );
    const mean = (/** @type {number[]} */ all) => all.reduce((sum, one) => sum + one) / all.length;
    const depth = (/** @type {Point[]} */ shape) => mean(shape.map((point) => this.#project(point)[2]));
    const pen = this.#pen;
    pen.strokeStyle = "#0004";
    pen.lineWidth = 0.5;
    for (const shape of shapes.sort((a, b) => depth(b) - depth(a))) {
      pen.fillStyle = shade(mean(shape.map(([, , z]) => z / TOP)));
      this.#trace(shape);
      const [across, down] = this.#project(shape[0]);
      if (shape.length === 1) pen.arc(across, down, Math.min(2.5, 25 / Math.max(x.length, y.length)), 0, 7);
      pen.fill();
      pen.stroke();
    }
  }

  /**
   * @param {string} name
   * @param {string[]} labels
   * @param {(place: number, out: number) => Point} at
   */
  #labelEdge(name, labels, at) {
    const write = (/** @type {string} */ text, /** @type {Point} */ point) => {
      const [x, y] = this.#project(point);
      this.#pen.fillText(text, x, y + 6, 150);
    };
    const every = Math.ceil(labels.length / 5);
    labels.forEach((label, nth) => nth % every || write(label.slice(-12), at(0.94 * along(nth, labels), 1.16)));
    write(name, at(0, 1.75));
  }
}
