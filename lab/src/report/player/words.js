// Times, numbers and counts as a reader sees them.

/** @import { Census } from "./census.js" */
/** @import { Entity, Place, Recording } from "./recording.js" */

const DAY = 86400;

/** @type {[number, string][]} The seconds in each unit, the longest first. */
const TIME_UNITS = [
  [DAY, "days"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
  [0.001, "ms"],
];

/** The spans of time below a day that people count in, in seconds. */
const ROUND_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200];

export const STATE_WORDS = {
  busy: "busy",
  blocked: "blocked",
  starved: "starved",
  setUp: "in set-up",
  down: "down",
  maintenance: "in maintenance",
  offShift: "off shift",
  idle: "idle",
};

/** @typedef {keyof typeof STATE_WORDS} UnitState */

export const UNIT_STATES = /** @type {UnitState[]} */ (Object.keys(STATE_WORDS));

const WHOLE_NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/**
 * @param {number} value
 * @returns {string} A whole number in full, and a fraction to three or four digits.
 */
export function numberText(value) {
  return Math.abs(value) >= 1000
    ? WHOLE_NUMBERS.format(value)
    : String(Number(value.toPrecision(value >= 100 ? 4 : 3)));
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
function counted(count, noun) {
  return `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {Entity} entity
 * @returns {string} As a trace names it.
 */
export function entityName({ number, kind }) {
  if (number === 0) return "the model";
  return number < 0 ? `request #${-number}` : `${kind} #${number}`;
}

/** A resource of this size stands for one without a limit. */
export const UNLIMITED = 1e15;

/**
 * @param {Place} station
 * @param {Census} census
 * @returns {string} All counts of a station but that of its line.
 */
export function stationText({ kind }, { size, contents, isOpen, units, jobs, putting, waiting }) {
  const bound = size > 0 && size < UNLIMITED ? ` of ${numberText(size)}` : "";
  const parts = [];
  if (kind === "Gate") return isOpen ? "open" : "closed";
  if (kind === "SharedServer") return `${counted(jobs, "job")} on ${counted(size, "core")}`;
  if (kind === "Storage" || kind === "Machines") {
    parts.push(`${numberText(units.busy)}${bound} busy`);
    for (const state of UNIT_STATES.slice(1, -1)) {
      if (units[state] > 0) parts.push(`${numberText(units[state])} ${STATE_WORDS[state]}`);
    }
  } else {
    parts.push(kind === "UnbufferedStore" ? "no buffer" : `holds ${numberText(contents)}${bound}`);
    if (putting > 0) parts.push(`${numberText(putting)} to put`);
    if (waiting > putting) parts.push(`${numberText(waiting - putting)} to take`);
  }
  return parts.join(" · ");
}

/** Words for the times of one recording. */
export class Clock {
  /**
   * @param {Recording} recording
   * @param {number} typical How long things take, which decides how finely times are given.
   */
  constructor({ from, to, unit, seconds }, typical) {
    this.unit = unit;
    this.seconds = seconds;
    this.decimals = Math.min(20, Math.max(0, 1 - Math.floor(Math.log10(typical))));
    const typicalSeconds = typical * (seconds ?? 0);
    this.isOnClockFace = typicalSeconds >= 5 && typicalSeconds < 30 * DAY;
    this.hasSeconds = typicalSeconds < 180 || (to - from) * (seconds ?? 0) < 900;
    this.hasDays = to * (seconds ?? 0) >= DAY;
  }

  /**
   * @param {number} time
   * @returns {string} The time since the run began, as "2 d 14:05". Time zero need not be midnight.
   */
  time(time) {
    if (!this.isOnClockFace) return `${time.toFixed(this.decimals)} ${this.unit}`.trim();
    const total = Math.floor(time * (this.seconds ?? 1) + 1e-6);
    const parts = [Math.floor(total / 3600) % 24, Math.floor(total / 60) % 60];
    if (this.hasSeconds) parts.push(total % 60);
    const face = parts.map((part) => String(part).padStart(2, "0")).join(":");
    return this.hasDays ? `${Math.floor(total / DAY)} d ${face}` : face;
  }

  /**
   * @param {number} duration
   * @returns {string} As "12.5 min".
   */
  duration(duration) {
    if (this.seconds === null) return `${numberText(duration)} ${this.unit}`.trim();
    const total = duration * this.seconds;
    /** @type {(count: number) => boolean} */
    const readsWell = (count) => count >= 1.99 || Math.abs(count - 1) < 1e-9;
    const [length, name] = TIME_UNITS.find(([length]) => readsWell(total / length)) ?? [0.001, "ms"];
    const count = numberText(total / length);
    return `${count}\u00a0${count === "1" && length === DAY ? "day" : name}`;
  }

  /**
   * @param {number} least
   * @returns {number} The shortest round duration that is at least so long.
   */
  roundUp(least) {
    const total = least * (this.seconds ?? 1);
    if (this.seconds !== null && total > 1 && total <= DAY) {
      return (ROUND_SECONDS.find((round) => round >= total) ?? DAY) / this.seconds;
    }
    const base = this.seconds === null ? 1 : (total > 1 ? DAY : 1) / this.seconds;
    const power = base * 10 ** Math.floor(Math.log10(least / base));
    return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  }
}
