// Works out the symbols of one frame: units, items and entities, at rest or on their way.

import { assignSlots } from "./cards.js";
import { between, lengthOf, pointAlong, wayBetween } from "./paths.js";
import { isStock } from "./recording.js";
import { ENTITY_GLYPHS, ITEM, UNIT_GLYPHS, UNKNOWN_ENTITY } from "./symbols.js";
import { UNIT_STATES, UNLIMITED } from "./words.js";

/** @import { Card } from "./cards.js" */
/** @import { Census } from "./census.js" */
/** @import { Layout, Size } from "./layout.js" */
/** @import { Point } from "./paths.js" */
/** @import { Entity, Move, Place, Recording, Span } from "./recording.js" */
/** @import { Glyph } from "./symbols.js" */
/** @import { UnitState } from "./words.js" */

/**
 * @typedef {Point & {size: number, glyph: Glyph | null, entity: Entity | null}} Mark
 *   One without a glyph only says where its entity can be clicked.
 * @typedef {Mark & {span: Span}} Token An entity at a station.
 * @typedef {{move: Move, way: Point[], age: number, duration: number}} Trip
 *   A move that takes no simulated time, shown for a moment of real time. It changes no count.
 */

/** The most entities that are drawn on their way, of those whose moves take no time and of the others. */
const MOST_TRIPS = 400;
const MOST_TRAVELLERS = 3000;

const TRAVELLER_SIZE = 16;
const BAR_HEIGHT = 30;

/** A token covers about two thirds of the way to its place in so many seconds. */
const SETTLING_SECONDS = 0.07;

export class Scene {
  /**
   * @param {Recording} recording
   * @param {Layout} layout
   * @param {Card[]} cards
   */
  constructor(recording, layout, cards) {
    this.layout = layout;
    this.cards = cards;
    this.slotsOf = assignSlots(recording.spans, cards);
    /** @type {Map<number, Token>} By request, as last drawn. */
    this.tokens = new Map();
    /** @type {Map<Entity | Move, Trip>} An entity makes one trip at a time. */
    this.trips = new Map();
    /** @type {Mark[]} In the order of drawing. */
    this.marks = [];
    /** @type {(Point & Size & {colour: string})[]} */
    this.bars = [];
  }

  /**
   * @param {Census[]} censuses
   * @param {{time: number, underWay: Move[], begun: Move[]}} moves
   * @param {number | null} seconds The real time since the last frame. Without it, all are at their places at once.
   */
  update(censuses, { time, underWay, begun }, seconds) {
    this.marks = [];
    this.bars = [];
    const tokens = this.cards.flatMap((card, index) => this.placeStation(card, censuses[index]));
    if (seconds === null) this.trips.clear();
    else this.beginTrips(begun, tokens);
    const share = seconds === null ? 1 : 1 - Math.exp(-seconds / SETTLING_SECONDS);
    const earlier = this.tokens;
    this.tokens = new Map();
    for (const token of tokens) {
      if (token.entity && this.trips.get(token.entity)?.move.to === token.span.station) continue;
      Object.assign(token, between(earlier.get(token.span.request) ?? token, token, share));
      this.tokens.set(token.span.request, token);
      this.marks.push(token);
    }
    for (const move of underWay.slice(0, MOST_TRAVELLERS)) {
      const way = wayBetween(this.layout, move.from, move.to);
      this.addTraveller(move, pointAlong(way, (time - move.start) / (move.end - move.start)));
    }
    for (const [key, trip] of this.trips) {
      trip.age += seconds ?? 0;
      const progress = Math.min(1, trip.age / trip.duration);
      this.addTraveller(trip.move, pointAlong(trip.way, progress * progress * (3 - 2 * progress)));
      if (progress === 1) this.trips.delete(key);
    }
  }

  /**
   * @param {Move} move
   * @param {Point} point
   */
  addTraveller({ entity, from, to }, { x, y }) {
    const glyph = !entity && (isStock(from) || isStock(to)) ? ITEM : ENTITY_GLYPHS[entity?.look ?? 0];
    this.marks.push({ x, y, size: TRAVELLER_SIZE, glyph, entity });
  }

  /**
   * @param {Move[]} moves
   * @param {Token[]} targets
   */
  beginTrips(moves, targets) {
    const instant = moves.slice(-MOST_TRIPS).filter((move) => move.end === move.start);
    const movers = new Set(instant.map((move) => move.entity));
    const before = [...this.tokens.values()].filter((token) => movers.has(token.entity));
    const after = targets.filter((token) => movers.has(token.entity));
    /** @type {(tokens: Token[], entity: Entity | null, place: Place) => Point[]} */
    const spotAt = (tokens, entity, place) => {
      const token = tokens.find((token) => token.entity === entity && token.span.station === place);
      const spot = token ?? (entity ? undefined : this.cards[place.index]?.slots.at(0));
      return spot ? [{ x: spot.x, y: spot.y }] : [];
    };
    for (const move of instant) {
      const { entity, from, to } = move;
      const way = [...spotAt(before, entity, from), ...wayBetween(this.layout, from, to), ...spotAt(after, entity, to)];
      const duration = Math.min(1, 0.3 + lengthOf(way) / 1500);
      if (this.trips.size < MOST_TRIPS) this.trips.set(entity ?? move, { move, way, age: 0, duration });
    }
  }

  /**
   * Adds the marks that stand still.
   * @param {Card} card
   * @param {Census} census
   * @returns {Token[]} The entities, each where it belongs.
   */
  placeStation(card, census) {
    const { slots, line } = card;
    if (slots.count === 0) this.addBar(card, census);
    const glyphs = this.slotGlyphs(card, census);
    for (const [slot, glyph] of glyphs.entries()) {
      if (glyph) this.marks.push({ ...slots.at(slot), size: slots.pitch, glyph, entity: null });
    }
    const tokens = this.placeHolders(card, census, glyphs);
    for (let slot = 0; census.waiting <= line.count && slot < census.waiting; slot += 1) {
      const span = census.line[slot];
      const { x, y } = line.at(slot);
      const size = line.pitch;
      if (span?.entity) tokens.push({ x, y, size, glyph: ENTITY_GLYPHS[span.entity.look], entity: span.entity, span });
      else this.marks.push({ x, y, size, glyph: UNKNOWN_ENTITY, entity: null });
    }
    return tokens;
  }

  /**
   * A part for each state, with its symbol if there is room.
   * @param {Card} card
   * @param {Census} census
   */
  addBar({ station, peaks, slots: { area } }, { size, contents, jobs, units }) {
    /** @type {[Glyph, number][]} */
    let parts = UNIT_STATES.filter((state) => state !== "idle").map((state) => [UNIT_GLYPHS[state], units[state]]);
    let whole = size;
    if (isStock(station)) {
      parts = [[ITEM, contents]];
      whole = size > 0 && size < UNLIMITED ? size : peaks.contents;
    } else if (station.kind === "SharedServer") {
      parts = [[UNIT_GLYPHS.busy, jobs]];
      whole = peaks.jobs;
    } else if (size >= UNLIMITED) {
      whole = peaks.held;
    }
    const y = area.y + (area.height - BAR_HEIGHT) / 2;
    this.bars.push({ x: area.x, y, width: area.width, height: BAR_HEIGHT, colour: "#e6ebf2" });
    let { x } = area;
    for (const [glyph, amount] of parts) {
      const width = (area.width * amount) / (whole || 1);
      this.bars.push({ x, y, width, height: BAR_HEIGHT, colour: glyph[0].fill ?? "" });
      const hasSymbol = width >= TRAVELLER_SIZE && !isStock(station);
      if (hasSymbol)
        this.marks.push({ x: x + width / 2, y: y + BAR_HEIGHT / 2, size: TRAVELLER_SIZE, glyph, entity: null });
      x += width;
    }
  }

  /**
   * @param {Card} card
   * @param {Census} census
   * @param {(Glyph | null)[]} glyphs
   * @returns {Token[]}
   */
  placeHolders({ slots, station }, census, glyphs) {
    /** @type {Map<number, Span[]>} */
    const batches = new Map();
    for (const span of census.holders) {
      const slot = this.slotsOf.get(span)?.[0];
      if (slot !== undefined && !batches.get(slot)?.push(span)) batches.set(slot, [span]);
    }
    const isBare = station.kind === "SharedServer";
    return [...batches].flatMap(([slot, batch]) => {
      const middle = slots.at(slot);
      const side = Math.min(3, Math.ceil(Math.sqrt(batch.length)));
      const size = isBare ? Math.min(20, slots.pitch) : (slots.pitch * (side === 1 ? 0.52 : 0.7)) / side;
      // The sign of any other state must stay in view.
      const isShown = isBare || glyphs[slot] === UNIT_GLYPHS.busy;
      return batch.slice(0, side * side).map((span, at) => ({
        x: middle.x + ((at % side) - (side - 1) / 2) * size,
        y: middle.y + (Math.floor(at / side) - (side - 1) / 2) * size,
        size,
        glyph: isShown ? ENTITY_GLYPHS[span.entity?.look ?? 0] : null,
        entity: span.entity,
        span,
      }));
    });
  }

  /**
   * @param {Card} card
   * @param {Census} census
   * @returns {(Glyph | null)[]} For each slot.
   */
  slotGlyphs({ station, slots }, census) {
    /** @type {(glyphAt: (slot: number) => Glyph | null) => (Glyph | null)[]} */
    const each = (glyphAt) => Array.from({ length: slots.count }, (_, slot) => glyphAt(slot));
    switch (station.kind) {
      case "Machines":
        return each((slot) => (slot < census.size ? UNIT_GLYPHS[census.machines.get(slot) ?? "idle"] : null));
      case "Store":
        return each((slot) => (slot < census.contents ? ITEM : slot < census.size ? UNIT_GLYPHS.idle : null));
      case "UnbufferedStore":
        return [census.putting > 0 ? ITEM : null];
      case "Gate":
        return [census.isOpen ? UNIT_GLYPHS.idle : UNIT_GLYPHS.blocked];
      case "Storage":
        return this.storageGlyphs(
          each(() => null),
          census,
        );
      default:
        return [];
    }
  }

  /**
   * The units of a storage are alike, so those that no known entity holds take the free slots in a fixed order.
   * @param {(Glyph | null)[]} glyphs
   * @param {Census} census
   * @returns {(Glyph | null)[]}
   */
  storageGlyphs(glyphs, census) {
    const left = { ...census.units };
    for (const span of census.holders) {
      const state = /** @type {UnitState} */ (span.state);
      for (const slot of this.slotsOf.get(span) ?? []) {
        glyphs[slot] = UNIT_GLYPHS[state];
        left[state] -= 1;
      }
    }
    return glyphs.map((glyph) => {
      const state = glyph ? undefined : FILLING_ORDER.find((state) => left[state] > 0);
      if (!state) return glyph;
      left[state] -= 1;
      return UNIT_GLYPHS[state];
    });
  }
}

/** @type {UnitState[]} */
const FILLING_ORDER = ["busy", "blocked", "starved", "idle", "down", "offShift"];
