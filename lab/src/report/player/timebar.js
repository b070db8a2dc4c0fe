// The controls at the bottom: the clock, the speed, and the time bar over the curve of the longest line.

import { addPath, byId, make, setText } from "./dom.js";
import { numberText } from "./words.js";

/** @import { LineCurve } from "./census.js" */
/** @import { Recording } from "./recording.js" */
/** @import { Clock } from "./words.js" */

/** The room that a label of the axis needs for each letter, in pixels. */
const LETTER_PIXELS = 9;

/** The curve has room for a line of at least so many, so that a line of one does not look long. */
const LOWEST_TOP = 3;

/** How many moves for each station the eye can follow. */
const MOVES_IN_A_SECOND = 6;

export class TimeBar {
  /**
   * @param {Recording} recording
   * @param {Clock} clock
   * @param {LineCurve} longestLine
   * @param {(time: number) => void} seek
   */
  constructor({ from, to, unit }, clock, longestLine, seek) {
    this.from = from;
    this.length = to - from;
    this.clock = clock;
    this.bar = byId("bar", HTMLElement);
    this.slider = byId("slider", HTMLInputElement);
    this.field = byId("time", HTMLInputElement);
    this.face = byId("clock", HTMLElement);
    this.longest = byId("longest", HTMLElement);
    setText(byId("unit", HTMLElement), unit);
    this.slider.addEventListener("input", () => seek(from + this.length * this.slider.valueAsNumber));
    this.field.addEventListener("change", () => {
      if (Number.isFinite(this.field.valueAsNumber)) seek(this.field.valueAsNumber);
    });
    const peak = Math.max(...longestLine.greatest);
    setText(byId("peak", HTMLElement), `Longest line over time, at most ${numberText(peak)}`);
    const curve = byId("curve", SVGSVGElement);
    curve.setAttribute("viewBox", `0 0 ${longestLine.mean.length} 100`);
    for (const name of /** @type {const} */ (["greatest", "mean"])) {
      const heights = Array.from(longestLine[name], (length) => (100 * length) / Math.max(peak, LOWEST_TOP));
      addPath(curve, name, `M0 100${heights.map((height) => `V${(100 - height).toFixed(1)}h1`).join("")}V100Z`);
    }
    new ResizeObserver(() => this.drawTicks()).observe(this.bar);
  }

  drawTicks() {
    const ticks = byId("ticks", HTMLElement);
    ticks.replaceChildren();
    const width = this.bar.clientWidth;
    if (this.length === 0 || width === 0) return;
    const room = LETTER_PIXELS * Math.max(8, this.clock.time(this.from + this.length).length);
    const step = this.clock.roundUp((this.length * room) / width);
    const first = Math.ceil(this.from / step);
    for (let count = 0; count < width / room; count += 1) {
      const time = (first + count) * step;
      const share = (time - this.from) / this.length;
      if (share * width > width - 0.7 * room) break;
      const tick = make("span", "", this.clock.time(time).replace(/( d) 00:00(:00)?$|\.0+\b/, "$1"));
      tick.style.left = `${100 * share}%`;
      ticks.append(tick);
    }
  }

  /**
   * @param {number} time
   * @param {string} longestLine In words.
   */
  show(time, longestLine) {
    const share = this.length > 0 ? (time - this.from) / this.length : 0;
    this.slider.valueAsNumber = share;
    this.slider.setAttribute("aria-valuetext", this.clock.time(time));
    this.bar.style.setProperty("--played", `${100 * share}%`);
    if (document.activeElement !== this.field) this.field.value = time.toFixed(this.clock.decimals);
    setText(this.face, this.clock.time(time));
    setText(this.longest, longestLine);
  }
}

/**
 * Fills the menu of speeds, each of which is the simulated time in a real second.
 * @param {HTMLSelectElement} menu
 * @param {Clock} clock
 * @param {number} typical How long things take. At first, that lasts a second or two.
 * @param {Recording} recording
 */
export function fillSpeeds(menu, clock, typical, { from, to, stations, moves }) {
  const length = to - from;
  const followable = (MOVES_IN_A_SECOND * stations.length * length) / moves.length;
  const usual = clock.roundUp(Math.min(typical / 2.5, length / 20 || typical, followable || typical));
  const fastest = Math.max(usual * 4, length / 5);
  for (let speed = clock.roundUp(usual / 20); speed <= fastest; speed = clock.roundUp(speed * 1.1)) {
    const isUsual = Math.abs(speed / usual - 1) < 0.01;
    menu.append(new Option(`${clock.duration(speed)} / s`, String(speed), isUsual, isUsual));
  }
}
