// The card of each station: its text, and where its line and its units are drawn.

import { make, setText } from "./dom.js";
import { isHolding } from "./recording.js";
import { numberText, stationText } from "./words.js";

/** @import { Census, Peaks } from "./census.js" */
/** @import { Box, Size } from "./layout.js" */
/** @import { Point } from "./paths.js" */
/** @import { Place, Span } from "./recording.js" */

/** @typedef {{width: number, places: number}} Lane The room for a line. All have the same, so that lines compare. */

/** A longer line is shown as a number. */
const LONGEST_DRAWN_LINE = 50;

/** More units or items than this are shown as a bar. */
const MOST_SLOTS = 400;

/** The most units that all cards draw together, and the most places in all lines. More would slow the frames. */
const MOST_SYMBOLS = 3000;

const MARGIN = { side: 12, top: 36, bottom: 34, between: 10 };

/** The height of the room for the line and for the units. */
const PART_HEIGHT = 58;

/** A card with many units grows, so that each has this much room. */
const SMALLEST_PITCH = 11.4;

/** @type {Size} The entrance and the exit. */
const END_SIZE = { width: 108, height: 38 };

/** Square slots within a rectangle, row by row. */
export class Slots {
  /**
   * @param {Point & Size} area
   * @param {number} count
   * @param {number} largest The greatest pitch.
   * @param {boolean} fillsLeftward
   */
  constructor(area, count, largest, fillsLeftward) {
    this.area = area;
    this.count = count;
    this.fillsLeftward = fillsLeftward;
    this.pitch = 0;
    for (let rows = 1; rows <= Math.max(1, count); rows += 1) {
      const pitch = Math.min(largest, area.height / rows, area.width / Math.ceil(count / rows));
      this.pitch = Math.max(this.pitch, pitch);
    }
    this.rows = Math.ceil(count / Math.floor(area.width / this.pitch + 1e-6));
    this.columns = Math.ceil(count / this.rows);
  }

  /**
   * @param {number} slot
   * @returns {Point} Its middle.
   */
  at(slot) {
    const { x, y, width, height } = this.area;
    const along = ((slot % this.columns) + 0.5) * this.pitch;
    const across = (Math.floor(slot / this.columns) + 0.5 - this.rows / 2) * this.pitch;
    return { x: this.fillsLeftward ? x + width - along : x + along, y: y + height / 2 + across };
  }
}

/**
 * @param {Place} station
 * @param {Peaks} peaks
 * @returns {number} How many units, jobs or items it shows one by one. Zero if it shows a bar.
 */
function slotCount({ kind }, { size, jobs, contents }) {
  if (kind === "Level") return 0;
  if (kind === "Gate" || kind === "UnbufferedStore") return 1;
  const count = kind === "SharedServer" ? jobs : Math.max(size, contents);
  return count <= MOST_SLOTS ? Math.max(1, Math.ceil(count)) : 0;
}

/**
 * Most cards have one size, which keeps the grid even. Those of a model with short lines and few units are narrow.
 * @param {Place[]} stations
 * @param {Peaks[]} peaks
 * @returns {{lane: Lane, counts: number[], sizeOf: (place: Place) => Size}}
 */
export function cardSizes(stations, peaks) {
  let counts = stations.map((station) => slotCount(station, peaks[station.index]));
  while (counts.reduce((sum, count) => sum + count, 0) > MOST_SYMBOLS) {
    const greatest = Math.max(...counts);
    counts = counts.map((count) => (count < greatest ? count : 0));
  }
  const longest = Math.max(0, ...peaks.map(({ waiting }) => waiting));
  const places = Math.min(LONGEST_DRAWN_LINE, longest, Math.floor(MOST_SYMBOLS / stations.length));
  const lane = { width: longest <= 6 ? 68 : 114, places };
  const slotsWidth = counts.every((count) => count === 1 || count === 2) ? 88 : 114;
  /** @type {(place: Place) => Size} */
  const sizeOf = (place) => {
    const count = counts[place.index];
    if (count === undefined) return END_SIZE;
    const rows = Math.ceil(Math.sqrt(count / 2)) || 1;
    const width = Math.max(slotsWidth, Math.ceil(count / rows) * SMALLEST_PITCH);
    const height = Math.max(PART_HEIGHT, rows * SMALLEST_PITCH);
    return {
      width: 2 * MARGIN.side + lane.width + MARGIN.between + width,
      height: MARGIN.top + height + MARGIN.bottom,
    };
  };
  return { lane, counts, sizeOf };
}

/**
 * @template {HTMLElement} Placed
 * @param {Placed} element
 * @param {Point & Size} area
 * @returns {Placed}
 */
export function positioned(element, { x, y, width, height }) {
  Object.assign(element.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  return element;
}

export class Card {
  /**
   * @param {Box} box
   * @param {Peaks} peaks
   * @param {Lane} lane
   * @param {number} count Its slots; none for a bar.
   */
  constructor(box, peaks, lane, count) {
    this.station = box.place;
    this.box = box;
    this.peaks = peaks;
    const width = box.width - 2 * MARGIN.side - lane.width - MARGIN.between;
    const height = box.height - MARGIN.top - MARGIN.bottom;
    const laneLeft = box.isReversed ? box.width - MARGIN.side - lane.width : MARGIN.side;
    const slotsLeft = box.isReversed ? MARGIN.side : box.width - MARGIN.side - width;
    const y = box.y + MARGIN.top;
    const lineArea = { x: box.x + laneLeft + 3, y: y + 3, width: lane.width - 6, height: height - 6 };
    this.line = new Slots(lineArea, lane.places, 20, !box.isReversed);
    this.slots = new Slots({ x: box.x + slotsLeft, y, width, height }, count, 46, box.isReversed);

    this.count = make("b", "");
    this.text = make("span", "counts");
    this.lane = positioned(make("span", "lane"), { x: laneLeft, y: MARGIN.top, width: lane.width, height });
    this.badge = make("span", "waiting", this.count, make("span", "", " waiting"));
    const head = make("span", "heading", make("span", "name", this.station.label), this.badge);
    this.element = positioned(make("button", "card", head, this.lane, this.text), box);
    this.element.title = this.station.label;
    this.element.dataset.resource = this.station.name;
  }

  /**
   * @param {Census} census
   * @param {boolean} hasLongestLine
   */
  show(census, hasLongestLine) {
    const isNumber = census.waiting > this.line.count;
    setText(this.count, numberText(census.waiting));
    setText(this.lane, isNumber ? numberText(census.waiting) : "");
    setText(this.text, stationText(this.station, census));
    this.lane.classList.toggle("long", isNumber);
    this.badge.classList.toggle("none", census.waiting === 0);
    this.badge.classList.toggle("longest", hasLongestLine);
  }
}

/**
 * Gives each holding its slots for as long as it lasts: its own machine or unit, or else the first that are free.
 * @param {Span[]} spans
 * @param {Card[]} cards
 * @returns {Map<Span, number[]>}
 */
export function assignSlots(spans, cards) {
  /** @typedef {{first: Span, end: number, slots: number[]}} Holding */
  /** @type {Holding[]} */
  const holdings = [];
  /** @type {Map<number, Holding>} */
  const byRequest = new Map();
  /** @type {Map<Span, number[]>} */
  const bySpan = new Map();
  for (const span of spans) {
    if (!span.entity || !isHolding(span) || span.end === span.start) continue;
    let holding = byRequest.get(span.request);
    if (holding?.end !== span.start || holding.first.amount !== span.amount) {
      holding = { first: span, end: span.end, slots: [] };
      holdings.push(holding);
      byRequest.set(span.request, holding);
    }
    holding.end = span.end;
    bySpan.set(span, holding.slots);
  }
  const freeFrom = cards.map((card) => new Float64Array(card.slots.count).fill(-Infinity));
  for (const { first, end, slots } of holdings) {
    const times = freeFrom[first.station.index];
    const isOwnFree = first.station.kind === "Machines" || times[first.machine] <= first.start;
    if (isOwnFree && first.machine < times.length) slots.push(first.machine);
    for (let slot = 0; !isOwnFree && slot < times.length && slots.length < first.amount; slot += 1) {
      if (times[slot] <= first.start) slots.push(slot);
    }
    for (const slot of slots) times[slot] = end;
  }
  return bySpan;
}
