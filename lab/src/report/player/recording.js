// Reads the JSON of `animation/data.rs` into linked objects.

/** In the order of `journal::State`. */
const STATES = /** @type {const} */ ([
  "waiting",
  "waitingToPut",
  "busy",
  "blocked",
  "starved",
  "setUp",
  "down",
  "maintenance",
  "offShift",
  "size",
  "contents",
  "open",
]);

/** In the order of `timeline::Ending`. */
const ENDINGS = /** @type {const} */ ([
  "changed",
  "granted",
  "released",
  "gaveUp",
  "balked",
  "evicted",
  "wentElsewhere",
]);

/**
 * @typedef {typeof STATES[number]} State
 * @typedef {"Storage" | "Machines" | "SharedServer" | "Store" | "UnbufferedStore" | "Level" | "Gate"} ResourceKind
 *
 * @typedef {object} Place A station, the entrance or the exit.
 * @property {number} index
 * @property {string} name
 * @property {string} label
 * @property {ResourceKind | "Entrance" | "Exit"} kind
 * @property {[number, number] | null} position The column and the row that the model has given.
 * @property {boolean} [hasLineOfItems] The items of this store wait their turn, and are no supply.
 *
 * @typedef {object} Note A mark, or with a value an attribute.
 * @property {number} time
 * @property {number} row Its order within that instant.
 * @property {string} name
 * @property {string | null} value
 *
 * @typedef {object} Entity
 * @property {number} number As in the log.
 * @property {string} kind
 * @property {number} start
 * @property {number} end
 * @property {boolean} hasGaps A limit has left something out of its story.
 * @property {Note[]} notes
 * @property {Span[]} spans
 * @property {number} look Its position in the legend.
 *
 * @typedef {object} Span What is so at a station from `start` until just before `end`.
 * @property {number} start
 * @property {number} row The order of its start within that instant.
 * @property {number} end
 * @property {Place} station
 * @property {State} state
 * @property {number} amount
 * @property {number} machine -1 for none.
 * @property {Entity | null} entity
 * @property {number} request The number of the entity's request.
 * @property {number} requests How many requests the span stands for.
 * @property {typeof ENDINGS[number]} ending
 *
 * @typedef {object} Move
 * @property {number} start
 * @property {number} end Equal to `start` for a move that takes no time.
 * @property {Place} from
 * @property {Place} to
 * @property {Entity | null} entity
 *
 * @typedef {object} Recording
 * @property {number} from
 * @property {number} to
 * @property {string} unit The model's unit of time; empty if it names none.
 * @property {number | null} seconds The seconds in that unit.
 * @property {Place[]} stations
 * @property {Entity[]} entities
 * @property {Span[]} spans In order of their starts, as the moves are.
 * @property {Move[]} moves
 *
 * @typedef {object} Stored
 * @property {number} from
 * @property {number} to
 * @property {string} unit
 * @property {number | null} seconds
 * @property {number[]} times
 * @property {string[]} kinds
 * @property {(Omit<Place, "index" | "label"> & {label: string | null})[]} stations
 * @property {number[][]} entities
 * @property {number[][]} spans
 * @property {number[][]} moves
 * @property {[number, number, string, string | null, number][]} notes
 */

/**
 * @param {string} json
 * @returns {Recording}
 */
export function readRecording(json) {
  /** @type {Stored} */
  const stored = JSON.parse(json);
  /** @type {(position: number) => number} */
  const timeAt = (position) => (position < 0 ? Infinity : stored.times[position]);
  /** @type {Omit<Place, "index">[]} */
  const ends = [
    { name: "", label: "Arrivals", kind: "Entrance", position: null },
    { name: "", label: "Departures", kind: "Exit", position: null },
  ];
  const places = [...stored.stations, ...ends].map((place, index) => {
    const words = place.name.replaceAll("_", " ").replace(/^\p{Ll}(?!\S*\p{Lu})/u, (letter) => letter.toUpperCase());
    return { ...place, index, label: place.label ?? words };
  });
  /** @type {Entity[]} */
  const entities = stored.entities.map(([start, end, number, kind, hasGaps]) => ({
    number,
    kind: stored.kinds[kind],
    start: timeAt(start),
    end: timeAt(end),
    hasGaps: hasGaps > 0,
    notes: [],
    spans: [],
    look: 0,
  }));
  const spans = stored.spans.map(([start, end, station, state, amount, machine, entity, request, ending, row]) => ({
    start: timeAt(start),
    end: timeAt(end),
    row,
    station: places[station],
    state: STATES[state],
    amount,
    machine,
    entity: entity < 0 ? null : entities[entity],
    request,
    requests: entity < 0 ? request : 1,
    ending: ENDINGS[ending],
  }));
  const moves = stored.moves.map(([start, end, from, to, entity]) => ({
    start: timeAt(start),
    end: timeAt(end),
    from: places[from],
    to: places[to],
    entity: entity < 0 ? null : entities[entity],
  }));
  spans.sort((one, other) => one.start - other.start);
  moves.sort((one, other) => one.start - other.start);
  for (const span of spans) span.entity?.spans.push(span);
  for (const [time, entity, name, value, row] of stored.notes) {
    entities[entity].notes.push({ time: timeAt(time), row, name, value });
  }
  const { from, to, unit, seconds } = stored;
  return { from, to, unit, seconds, stations: places.slice(0, -ends.length), entities, spans, moves };
}

/**
 * @param {{state: State}} span
 * @returns {boolean}
 */
export function isWaiting({ state }) {
  return state === "waiting" || state === "waitingToPut";
}

/**
 * @param {{state: State}} span
 * @returns {boolean}
 */
export function isHolding({ state }) {
  return state === "busy" || state === "blocked" || state === "starved";
}

/**
 * @param {Place} place
 * @returns {boolean} Whether things are put into it and taken out.
 */
export function isStock({ kind }) {
  return kind === "Store" || kind === "UnbufferedStore" || kind === "Level";
}

/**
 * @param {Recording} recording
 * @returns {number} The median time for which a unit stays busy; or else, that of any other state. It is no
 *   less than the mean time between changes, so that rare, brief services do not set the pace.
 */
export function typicalDuration({ spans, from, to }) {
  const whole = spans.filter((span) => span.end > span.start && span.end < Infinity);
  const busy = whole.filter((span) => span.state === "busy");
  const durations = Float64Array.from(busy.length > 0 ? busy : whole, (span) => span.end - span.start);
  const median = durations.sort()[durations.length >> 1] ?? 0;
  return Math.max(median, (to - from) / Math.max(50, spans.length)) || 1;
}
