// The ways from one place to another, which run in the aisles and so cross no station.

import { addPath } from "./dom.js";

/** @import { Box, Flow, Layout } from "./layout.js" */
/** @import { Place } from "./recording.js" */

/** @typedef {{x: number, y: number}} Point */

/** Weaker flows than so many are drawn only for the chosen station. */
const MOST_DRAWN = 500;

const CORNER_RADIUS = 14;

/**
 * @param {Layout} layout
 * @param {Box} box
 * @param {boolean} isRight
 * @returns {{door: Point, aisle: Point}} The middle of one side of `box`, and the aisle in front of it.
 */
function sideOf(layout, box, isRight) {
  const y = box.y + box.height / 2;
  const aisle = { x: layout.columnAisles[box.column + Number(isRight)], y };
  return { door: { x: isRight ? box.x + box.width : box.x, y }, aisle };
}

/**
 * @param {Layout} layout
 * @param {Place} from
 * @param {Place} to
 * @returns {Point[]} The corners of the way.
 */
export function wayBetween(layout, from, to) {
  const source = layout.boxes.get(from);
  const target = layout.boxes.get(to);
  if (!source || !target) return [];
  if (source.column === target.column && source.row + 1 === target.row && source.isReversed === target.isReversed) {
    const x = source.x + source.width / 2;
    return [
      { x, y: source.y + source.height },
      { x, y: target.y },
    ];
  }
  const start = sideOf(layout, source, !source.isReversed);
  const end = sideOf(layout, target, target.isReversed);
  if (start.aisle.x === end.aisle.x) {
    return start.door.y === end.door.y ? [start.door, end.door] : [start.door, start.aisle, end.aisle, end.door];
  }
  // Within a row, the way forward goes above and the way back below.
  const goesBack = target.column <= source.column !== source.isReversed || source === target;
  const isBelow = source.row === target.row ? goesBack : target.row > source.row;
  const y = layout.rowAisles[source.row + Number(isBelow)];
  return [start.door, start.aisle, { x: start.aisle.x, y }, { x: end.aisle.x, y }, end.aisle, end.door];
}

/**
 * @param {Point} from
 * @param {Point} to
 * @returns {number}
 */
export function distance(from, to) {
  return Math.hypot(to.x - from.x, to.y - from.y);
}

/**
 * @param {Point} from
 * @param {Point} to
 * @param {number} share
 * @returns {Point}
 */
export function between(from, to, share) {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/**
 * @param {Point[]} way
 * @returns {number}
 */
export function lengthOf(way) {
  return way.slice(1).reduce((sum, corner, at) => sum + distance(way[at], corner), 0);
}

/**
 * @param {Point[]} way
 * @param {number} share From 0 to 1.
 * @returns {Point}
 */
export function pointAlong(way, share) {
  let left = share * lengthOf(way);
  for (let at = 1; at < way.length; at += 1) {
    const length = distance(way[at - 1], way[at]);
    if (left < length) return between(way[at - 1], way[at], left / length);
    left -= length;
  }
  return way[way.length - 1];
}

/**
 * @param {Point[]} way
 * @returns {{line: string, head: string}} The outlines of an arrow with round corners.
 */
function arrowAlong(way) {
  /** @type {(corner: Point, neighbour: Point, length: number) => Point} */
  const near = (corner, neighbour, length) =>
    between(corner, neighbour, Math.min(0.5, length / distance(corner, neighbour)));
  let line = `M${way[0].x} ${way[0].y}`;
  for (let at = 1; at + 1 < way.length; at += 1) {
    const before = near(way[at], way[at - 1], CORNER_RADIUS);
    const after = near(way[at], way[at + 1], CORNER_RADIUS);
    line += `L${before.x} ${before.y}Q${way[at].x} ${way[at].y} ${after.x} ${after.y}`;
  }
  const tip = way[way.length - 1];
  const base = near(tip, way[way.length - 2], 11);
  const across = { x: (base.y - tip.y) * 0.7, y: (tip.x - base.x) * 0.7 };
  const head = `M${tip.x} ${tip.y}L${base.x + across.x} ${base.y + across.y}L${base.x - across.x} ${base.y - across.y}Z`;
  return { line: `${line}L${base.x} ${base.y}`, head };
}

/**
 * Draws the `flows` as arrows, each the thicker the more has gone along it.
 * @param {SVGSVGElement} svg
 * @param {Layout} layout
 * @param {Flow[]} flows The strongest first.
 * @param {Place | null} chosen Its flows stand out.
 */
export function drawFlows(svg, layout, flows, chosen) {
  svg.replaceChildren();
  svg.setAttribute("width", String(layout.width));
  svg.setAttribute("height", String(layout.height));
  const own = flows.filter(({ from, to }) => from === chosen || to === chosen);
  for (const [tone, drawn] of Object.entries({ plain: flows.slice(0, MOST_DRAWN), chosen: own })) {
    for (const { from, to, count } of drawn) {
      const { line, head } = arrowAlong(wayBetween(layout, from, to));
      addPath(svg, `flow ${tone}`, line).style.strokeWidth = String(1.5 + 3.5 * Math.sqrt(count / flows[0].count));
      addPath(svg, `head ${tone}`, head);
    }
  }
}
