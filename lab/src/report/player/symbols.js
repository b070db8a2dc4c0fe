// The symbols of entities and of units. Each has a shape of its own, so none relies on its colour.

import { contextOf, make } from "./dom.js";
import { STATE_WORDS, UNIT_STATES } from "./words.js";

/** @import { Entity, Recording } from "./recording.js" */
/** @import { UnitState } from "./words.js" */

/**
 * @typedef {object} Layer A part of a symbol, within a square from 0 to 20.
 * @property {string} outline As in SVG.
 * @property {string} [fill]
 * @property {string} [stroke]
 * @property {number} [width]
 *
 * @typedef {Layer[]} Glyph
 */

/** @type {(outline: string, fill: string) => Glyph} */
const solid = (outline, fill) => [
  { outline, stroke: "#fff", width: 2.5 },
  { outline, fill },
];

/** The last is for all further kinds, and for entities that are only counted. */
export const ENTITY_GLYPHS = [
  solid("M2 10a8 8 0 1 0 16 0a8 8 0 1 0-16 0", "#1f66b0"),
  solid("M10 1.5 18.5 10 10 18.5 1.5 10Z", "#d9480f"),
  solid("M10 2 18.5 17H1.5Z", "#7a3fb0"),
  solid("M3 3H17V17H3Z", "#0b7285"),
  solid("M7 2h6v5h5v6h-5v5H7v-5H2V7h5Z", "#c2255c"),
  solid("M1.5 3H18.5L10 18Z", "#8a6d00"),
  [{ outline: "M4 10a6 6 0 1 0 12 0a6 6 0 1 0-12 0", fill: "#fff", stroke: "#556070", width: 3 }],
];

export const UNKNOWN_ENTITY = ENTITY_GLYPHS[ENTITY_GLYPHS.length - 1];

/** @type {Glyph} */
export const ITEM = [
  { outline: "M3 4H17V17H3Z", fill: "#d9a866", stroke: "#8a5a1c", width: 1.2 },
  { outline: "M10 4V9", stroke: "#8a5a1c", width: 3 },
];

const UNIT = "M5 1.5H15Q18.5 1.5 18.5 5V15Q18.5 18.5 15 18.5H5Q1.5 18.5 1.5 15V5Q1.5 1.5 5 1.5Z";

/** @type {(fill: string, stroke: string, sign: string, ink?: string) => Glyph} */
const unit = (fill, stroke, sign, ink = stroke) => [
  { outline: UNIT, fill, stroke, width: 1 },
  { outline: sign, stroke: ink, width: 2 },
];

/** @type {Record<UnitState, Glyph>} An entity covers the sign of a busy unit. */
export const UNIT_GLYPHS = {
  busy: unit("#a9e2c3", "#1c7c4d", "M9.5 10a.5.5 0 1 0 1 0a.5.5 0 1 0-1 0"),
  blocked: unit("#ffc94d", "#a86a00", "M7.7 6.5V13.5M12.3 6.5V13.5", "#4d3000"),
  starved: unit("#fff3cf", "#a86a00", "M6.5 7V13H13.5V7"),
  setUp: unit("#e2d4f5", "#6a35a3", "M6.5 6.5 10 10 6.5 13.5M11 6.5 14.5 10 11 13.5"),
  down: unit("#d32f2f", "#8e1616", "M6.5 6.5 13.5 13.5M13.5 6.5 6.5 13.5", "#fff"),
  maintenance: unit("#cfe6fa", "#17588f", "M10 6V14M6 10H14"),
  offShift: unit("#6b7585", "#4a5361", "M7 7H13L7 13H13", "#fff"),
  idle: unit("#fff", "#aab4c2", ""),
};

/** Paints each glyph once for each size, as copying a picture is far quicker than drawing an outline. */
export class Sprites {
  constructor() {
    /** @type {Map<Glyph, Map<number, HTMLCanvasElement>>} */
    this.painted = new Map();
  }

  /**
   * @param {Glyph} glyph
   * @param {number} pixels
   * @returns {HTMLCanvasElement}
   */
  get(glyph, pixels) {
    const sizes = this.painted.get(glyph) ?? new Map();
    const known = sizes.get(pixels);
    if (known) return known;
    const sprite = paintGlyph(glyph, pixels);
    this.painted.set(glyph, sizes.set(pixels, sprite));
    return sprite;
  }
}

/**
 * @param {Glyph} glyph
 * @param {number} pixels
 * @returns {HTMLCanvasElement}
 */
export function paintGlyph(glyph, pixels) {
  const canvas = make("canvas", "glyph");
  canvas.width = pixels;
  canvas.height = pixels;
  const context = contextOf(canvas);
  context.scale(pixels / 20, pixels / 20);
  context.lineCap = "round";
  context.lineJoin = "round";
  for (const { outline, fill, stroke, width } of glyph) {
    const path = new Path2D(outline);
    context.fillStyle = fill ?? "transparent";
    context.strokeStyle = stroke ?? "transparent";
    context.lineWidth = width ?? 1;
    context.fill(path);
    context.stroke(path);
  }
  return canvas;
}

/**
 * Gives each entity its look: by its kind, and by its first attribute if that has few values.
 * @param {Entity[]} entities
 * @returns {string[]} The name of each look.
 */
export function assignLooks(entities) {
  const most = ENTITY_GLYPHS.length - 1;
  /** @type {(entity: Entity) => string} */
  const byKind = (entity) => (entity.number > 0 ? entity.kind : "request");
  /** @type {(entity: Entity) => string} */
  const byAttribute = (entity) => {
    const note = entity.notes.find(({ value }) => value !== null);
    return note ? `${byKind(entity)}, ${note.name} ${note.value}` : byKind(entity);
  };
  const nameOf = new Set(entities.map(byAttribute)).size <= most ? byAttribute : byKind;
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const name of entities.map(nameOf)) counts.set(name, (counts.get(name) ?? 0) + 1);
  const byFrequency = [...counts].sort((one, other) => other[1] - one[1]);
  const names = byFrequency.slice(0, most).map(([name]) => name);
  for (const entity of entities) {
    const look = names.indexOf(nameOf(entity));
    entity.look = look < 0 ? most : look;
  }
  return counts.size > most ? [...names, "others"] : names;
}

/**
 * @param {Recording} recording
 * @param {string[]} lookNames
 * @returns {HTMLElement[]} An entry for each symbol that the page can show.
 */
export function legendEntries({ stations, spans }, lookNames) {
  /** @type {(glyph: Glyph, name: string) => HTMLElement} */
  const entry = (glyph, name) => make("li", "", paintGlyph(glyph, 48), name);
  /** @type {Set<string>} */
  const states = new Set(spans.map((span) => span.state));
  if (states.has("busy")) states.add("idle");
  const hasItems = stations.some(({ kind }) => kind === "Store" || kind === "UnbufferedStore");
  return [
    ...lookNames.map((name, look) => entry(ENTITY_GLYPHS[look], name)),
    ...(hasItems ? [entry(ITEM, "item")] : []),
    ...(stations.some(({ kind }) => kind === "Gate") ? [entry(UNIT_GLYPHS.blocked, "closed gate")] : []),
    ...UNIT_STATES.filter((state) => states.has(state)).map((state) => entry(UNIT_GLYPHS[state], STATE_WORDS[state])),
  ];
}
