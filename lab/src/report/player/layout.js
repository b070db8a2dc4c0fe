// Puts the places on a grid, so that the strongest flows go forward and the whole fits the screen.

/** @import { Move, Place } from "./recording.js" */

/** The room between columns and between rows, in which the flows run. */
export const AISLE = { width: 46, height: 32 };

/**
 * @typedef {{width: number, height: number}} Size
 * @typedef {{from: Place, to: Place, count: number}} Flow
 * @typedef {{place: Place, column: number, row: number, isReversed: boolean}} Cell
 *   In a row that `isReversed`, entities go from right to left.
 * @typedef {Cell & Size & {x: number, y: number}} Box
 *
 * @typedef {object} Layout
 * @property {Map<Place, Box>} boxes
 * @property {number[]} columnAisles The middle of the aisle before each column, and of that after the last.
 * @property {number[]} rowAisles
 * @property {number} width
 * @property {number} height
 */

/**
 * @param {Move[]} moves
 * @returns {Flow[]} The strongest first.
 */
export function countFlows(moves) {
  /** @type {Map<string, Flow>} */
  const flows = new Map();
  for (const { from, to } of moves) {
    const key = `${from.index} ${to.index}`;
    const flow = flows.get(key) ?? { from, to, count: 0 };
    flow.count += 1;
    flows.set(key, flow);
  }
  return [...flows.values()].sort((one, other) => other.count - one.count);
}

/**
 * Keeps each flow unless it would close a cycle. First come those that lead from the entrance to all it can reach,
 * so that a cycle begins where entities enter it; then the others, the strongest first.
 * @param {Place[]} places
 * @param {Flow[]} flows
 * @returns {Map<Place, Place[]>} The places before each.
 */
function forwardFlows(places, flows) {
  const sources = new Map(places.map((place) => [place, /** @type {Place[]} */ ([])]));
  /** @type {(place: Place, target: Place) => boolean} */
  const comesAfter = (place, target) => {
    const earlier = new Set([place]);
    for (const known of earlier) for (const source of sources.get(known) ?? []) earlier.add(source);
    return earlier.has(target);
  };
  const reached = new Set([places.find((place) => place.kind === "Entrance") ?? places[0]]);
  for (;;) {
    const flow = flows.find(({ from, to }) => reached.has(from) && !reached.has(to));
    if (!flow) break;
    reached.add(flow.to);
    sources.get(flow.to)?.push(flow.from);
  }
  for (const [rank, { from, to }] of flows.entries()) {
    const matters = rank < 4 * places.length || sources.get(to)?.length === 0;
    if (matters && !sources.get(to)?.includes(from) && !comesAfter(from, to)) sources.get(to)?.push(from);
  }
  return sources;
}

/**
 * Sorts the places into layers, each after all its sources, and each in the order of its sources.
 * @param {Place[]} places
 * @param {Flow[]} flows
 * @returns {Place[][]}
 */
function layersOf(places, flows) {
  const sources = forwardFlows(places, flows);
  /** @type {Map<Place, number>} From 0 at the top of a layer to 1 at its bottom. */
  const heights = new Map();
  /** @type {(place: Place) => number} */
  const meanHeight = (place) => {
    const own = sources.get(place) ?? [];
    return own.reduce((sum, source) => sum + (heights.get(source) ?? 0), 0) / (own.length || 1);
  };
  const layers = [];
  let left = places.filter((place) => place.kind !== "Exit");
  while (left.length > 0) {
    const layer = left.filter((place) => sources.get(place)?.every((source) => heights.has(source)));
    layer.sort((one, other) => meanHeight(one) - meanHeight(other));
    for (const [at, place] of layer.entries()) heights.set(place, (at + 0.5) / layer.length);
    layers.push(layer);
    left = left.filter((place) => !heights.has(place));
  }
  return [...layers, ...places.filter((place) => place.kind === "Exit").map((place) => [place])];
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {number} most
 * @returns {Item[][]} As few parts as can be with `most` items each.
 */
function chunks(items, most) {
  const count = Math.ceil(items.length / most);
  return Array.from({ length: count }, (_, at) => items.slice(at * most, (at + 1) * most));
}

/**
 * Places that no flow leads to or from stand in rows of their own, below the `cells`.
 * @param {Cell[]} cells
 * @param {Place[]} loose
 * @param {number} columnCount
 * @returns {Cell[]}
 */
function withRowsBelow(cells, loose, columnCount) {
  const firstRow = Math.max(-1, ...cells.map((cell) => cell.row)) + 1;
  const usedColumns = Math.max(0, ...cells.map((cell) => cell.column + 1));
  const rows = chunks(loose, columnCount).flatMap((places, at) => {
    const indent = Math.max(0, Math.floor((usedColumns - places.length) / 2));
    return places.map((place, column) => ({ place, column: indent + column, row: firstRow + at, isReversed: false }));
  });
  return [...cells, ...rows];
}

/**
 * Makes each layer a column, and folds the columns into bands that go right and left by turns.
 * @param {Place[][]} columns
 * @param {number} columnCount
 * @returns {Cell[]}
 */
function foldColumns(columns, columnCount) {
  /** @type {Cell[]} */
  const cells = [];
  let firstRow = 0;
  for (const [number, band] of chunks(columns, columnCount).entries()) {
    const isReversed = number % 2 === 1 && columnCount > 1;
    const rowCount = Math.max(...band.map((places) => places.length));
    for (const [at, places] of band.entries()) {
      const column = isReversed ? columnCount - 1 - at : at;
      const top = firstRow + Math.floor((rowCount - places.length) / 2);
      cells.push(...places.map((place, row) => ({ place, column, row: top + row, isReversed })));
    }
    firstRow += rowCount;
  }
  return cells;
}

/**
 * The positions that the model has given. The entrance and the exit go at the sides, and all else below.
 * @param {Place[]} places In the order of the flows.
 * @param {Flow[]} flows
 * @returns {Cell[]}
 */
function givenCells(places, flows) {
  const given = places.flatMap((place) => (place.position ? [{ place, position: place.position }] : []));
  const [columns, rows] = [0, 1].map((axis) =>
    [...new Set(given.map(({ position }) => position[axis]))].sort((one, other) => one - other),
  );
  const placed = given.map(({ place, position: [column, row] }) => ({
    place,
    column: columns.indexOf(column),
    row: rows.indexOf(row),
    isReversed: false,
  }));
  const ends = places.filter((place) => place.kind === "Entrance" || place.kind === "Exit");
  const rest = places.filter((place) => !place.position && !ends.includes(place));
  const columnCount = Math.max(columns.length, Math.ceil(Math.sqrt(rest.length)));
  const cells = withRowsBelow(placed, rest, columnCount);
  for (const place of ends) {
    const strongest = flows.find((flow) => flow.from === place || flow.to === place);
    const row = cells.find((cell) => cell.place === strongest?.from || cell.place === strongest?.to)?.row ?? 0;
    cells.push({ place, column: place.kind === "Exit" ? columnCount : -1, row, isReversed: false });
  }
  const shift = Math.min(...cells.map((cell) => cell.column));
  return cells.map((cell) => ({ ...cell, column: cell.column - shift }));
}

/**
 * Makes each column as wide as its widest place, and each row as high as its highest.
 * @param {Cell[]} cells
 * @param {(place: Place) => Size} sizeOf
 * @returns {Layout}
 */
function measureCells(cells, sizeOf) {
  /** @type {(axis: "column" | "row", side: keyof Size) => number[]} */
  const aisles = (axis, side) => {
    /** @type {number[]} */
    const lengths = [];
    for (const cell of cells) lengths[cell[axis]] = Math.max(lengths[cell[axis]] ?? 0, sizeOf(cell.place)[side]);
    const middles = [AISLE[side] / 2];
    for (const length of lengths) middles.push(middles[middles.length - 1] + (length ? length + AISLE[side] : 0));
    return middles;
  };
  const columnAisles = aisles("column", "width");
  const rowAisles = aisles("row", "height");
  /** @type {Map<Place, Box>} */
  const boxes = new Map();
  for (const cell of cells) {
    const { width, height } = sizeOf(cell.place);
    const x = (columnAisles[cell.column] + columnAisles[cell.column + 1] - width) / 2;
    const y = (rowAisles[cell.row] + rowAisles[cell.row + 1] - height) / 2;
    boxes.set(cell.place, { ...cell, x, y, width, height });
  }
  const width = columnAisles[columnAisles.length - 1] + AISLE.width / 2;
  const height = rowAisles[rowAisles.length - 1] + AISLE.height / 2;
  return { boxes, columnAisles, rowAisles, width, height };
}

/** A layout that is this large on the screen gains nothing by being folded further. */
const LARGE_ENOUGH = 0.9;

/** The most columns that are tried, and the most rows for one layer. */
const MOST_TRIED = 24;

/**
 * @param {Place[]} stations
 * @param {Flow[]} flows
 * @param {(place: Place) => Size} sizeOf
 * @param {Size} screen
 * @returns {Layout}
 */
export function layOut(stations, flows, sizeOf, screen) {
  const linked = new Set(flows.flatMap(({ from, to }) => (from === to ? [] : [from, to])));
  const layers = layersOf(
    [...linked].sort((one, other) => one.index - other.index),
    flows,
  );
  const loose = stations.filter((station) => !linked.has(station));
  if (stations.some((station) => station.position)) {
    return measureCells(givenCells([...layers.flat(), ...loose], flows), sizeOf);
  }
  let best = { layout: measureCells([], sizeOf), score: 0 };
  for (
    let rowCount = Math.min(MOST_TRIED, Math.max(1, ...layers.map((layer) => layer.length)));
    rowCount >= 1;
    rowCount -= 1
  ) {
    const columns = layers.flatMap((layer) => chunks(layer, rowCount));
    for (let columnCount = 1; columnCount <= MOST_TRIED; columnCount += 1) {
      const layout = measureCells(withRowsBelow(foldColumns(columns, columnCount), loose, columnCount), sizeOf);
      const scale = Math.min(screen.width / layout.width, screen.height / layout.height);
      // A split layer or a fold makes the flows harder to follow. One column has no turns.
      const isFolded = columnCount > 1 && columns.length > columnCount;
      const clarity = (columns.length > layers.length ? 0.85 : 1) * (isFolded ? 0.9 : 1);
      const score = clarity * (Math.min(scale, LARGE_ENOUGH) + scale / 10);
      if (score > best.score) best = { layout, score };
    }
  }
  return best.layout;
}
