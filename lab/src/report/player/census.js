// What is so at each station at one time. Every number on the screen comes from here.

import { isHolding, isWaiting } from "./recording.js";
import { UNIT_STATES } from "./words.js";

/** @import { Place, Recording, Span } from "./recording.js" */
/** @import { UnitState } from "./words.js" */

/**
 * @typedef {object} Census
 * @property {number} waiting All requests in line.
 * @property {number} putting Those of them that wait for room.
 * @property {number} jobs The requests that hold units.
 * @property {number} size
 * @property {number} contents
 * @property {boolean} isOpen
 * @property {Record<UnitState, number>} units
 * @property {Map<number, UnitState>} machines The machines of a group that are not idle.
 * @property {Span[]} line The waiting entities that the page knows one by one, in order of arrival.
 * @property {Span[]} holders The same for those that hold units.
 */

/**
 * Finds the items that last over a time. Going forward costs only what has changed.
 * @template {{start: number, end: number}} Item
 */
export class Cursor {
  /** @param {Item[]} items In order of their starts. */
  constructor(items) {
    this.items = items;
    this.time = -Infinity;
    this.next = 0;
    /** @type {Item[]} */
    this.present = [];
  }

  /**
   * @param {number} time
   * @returns {Item[]} Those that have begun since the last time, whether or not they last.
   */
  moveTo(time) {
    if (time < this.time) {
      this.next = 0;
      this.present = [];
    }
    this.time = time;
    const first = this.next;
    while (this.items[this.next]?.start <= time) this.next += 1;
    const begun = this.items.slice(first, this.next);
    this.present = this.present.concat(begun).filter((item) => item.end > time);
    return begun;
  }
}

/** @type {UnitState[]} A machine is in the first of these that holds for it, or for any job of its batch. */
const PRECEDENCE = ["setUp", "busy", "starved", "blocked", "down", "maintenance", "offShift"];

/** @returns {Census} */
function emptyCensus() {
  const units = { busy: 0, blocked: 0, starved: 0, setUp: 0, down: 0, maintenance: 0, offShift: 0, idle: 0 };
  return {
    waiting: 0,
    putting: 0,
    jobs: 0,
    size: 0,
    contents: 0,
    isOpen: false,
    units,
    machines: new Map(),
    line: [],
    holders: [],
  };
}

/**
 * @param {Census} census
 * @param {Span} span
 */
function countSpan(census, span) {
  const { state, amount, requests } = span;
  if (state === "waiting" || state === "waitingToPut") {
    census.waiting += requests;
    if (state === "waitingToPut") census.putting += requests;
    if (span.entity) census.line.push(span);
  } else if (state === "size" || state === "contents") {
    census[state] = amount;
  } else if (state === "open") {
    census.isOpen = true;
  } else {
    census.jobs += requests;
    if (span.entity) census.holders.push(span);
    if (span.station.kind !== "Machines") {
      census.units[state] += amount;
      return;
    }
    const known = census.machines.get(span.machine);
    if (!known || PRECEDENCE.indexOf(state) < PRECEDENCE.indexOf(known)) {
      census.machines.set(span.machine, state);
    }
  }
}

/**
 * @param {Recording} recording
 * @param {Span[]} spans Those that last over some time.
 * @returns {Census[]} For each station.
 */
export function takeCensus(recording, spans) {
  const all = recording.stations.map(emptyCensus);
  for (const span of spans) countSpan(all[span.station.index], span);
  for (const { machines, units, size } of all) {
    for (const state of machines.values()) units[state] += 1;
    units.idle = Math.max(0, size - UNIT_STATES.reduce((sum, state) => sum + units[state], 0));
  }
  return all;
}

/**
 * @param {Place} station
 * @param {{waiting: number, putting: number, contents: number}} counts
 * @returns {number} Where a store serves as a line, its items count, with those that wait for room.
 */
export function lineLength({ hasLineOfItems }, { waiting, putting, contents }) {
  return hasLineOfItems ? Math.max(waiting, contents + putting) : waiting;
}

const PEAK_KEYS = /** @type {const} */ (["waiting", "jobs", "held"]);

/**
 * @typedef {object} Peaks The most that a station has at any time of the window.
 * @property {number} waiting
 * @property {number} jobs
 * @property {number} held The units that those jobs hold.
 * @property {number} size
 * @property {number} contents
 */

/**
 * @typedef {object} LineCurve The longest line at any station, for each of some equal parts of the window.
 * @property {Float64Array} mean
 * @property {Float64Array} greatest
 */

/**
 * Goes through the whole window once.
 * @param {Recording} recording
 * @param {number} binCount
 * @returns {{peaks: Peaks[], longestLine: LineCurve}}
 */
export function surveyWindow({ from, to, stations, spans }, binCount) {
  const peaks = stations.map(() => ({ waiting: 0, jobs: 0, held: 0, size: 0, contents: 0 }));
  const counts = peaks.map((peak) => ({ ...peak, putting: 0 }));
  /** @type {{time: number, span: Span, step: number}[]} */
  const changes = [];
  for (const span of spans) {
    const peak = peaks[span.station.index];
    if (span.state === "size" || span.state === "contents") peak[span.state] = Math.max(peak[span.state], span.amount);
    if (span.end > span.start && (span.requests > 0 || span.state === "contents")) {
      changes.push({ time: Math.max(span.start, from), span, step: 1 });
      if (span.end <= to) changes.push({ time: Math.max(span.end, from), span, step: -1 });
    }
  }
  // Those who leave go first, so that no count is ever above a true one.
  changes.sort((one, other) => one.time - other.time || one.step - other.step);
  const lines = stations.map(() => 0);
  const longestLine = { mean: new Float64Array(binCount), greatest: new Float64Array(binCount) };
  const binLength = (to - from) / binCount;
  let longest = 0;
  let time = from;
  let next = 0;
  for (let bin = 0; bin < binCount; bin += 1) {
    /** @type {(until: number) => void} */
    const passTime = (until) => {
      if (until <= time) return;
      longestLine.mean[bin] += (longest * (until - time)) / binLength;
      longestLine.greatest[bin] = Math.max(longestLine.greatest[bin], longest);
      time = until;
    };
    const end = bin + 1 < binCount ? from + binLength * (bin + 1) : to;
    for (; changes[next]?.time <= end; next += 1) {
      const { span, step } = changes[next];
      const { index } = span.station;
      passTime(changes[next].time);
      const count = counts[index];
      if (span.state === "contents") count.contents += step * span.amount;
      if (span.state === "waitingToPut") count.putting += step * span.requests;
      if (isWaiting(span)) count.waiting += step * span.requests;
      if (isHolding(span)) {
        count.jobs += step * span.requests;
        count.held += step * span.amount;
      }
      for (const key of PEAK_KEYS) peaks[index][key] = Math.max(peaks[index][key], count[key]);
      const length = lineLength(span.station, count);
      const wasLongest = lines[index] === longest && length < longest;
      lines[index] = length;
      longest = wasLongest ? Math.max(...lines) : Math.max(longest, length);
    }
    passTime(end);
  }
  return { peaks, longestLine };
}
