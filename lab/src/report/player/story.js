// The panel at the side: the story of an entity, or who is at a station.

import { byId, make, setText } from "./dom.js";
import { isHolding, isStock, isWaiting } from "./recording.js";
import { ENTITY_GLYPHS, paintGlyph } from "./symbols.js";
import { entityName, numberText, stationText } from "./words.js";

/** @import { Census } from "./census.js" */
/** @import { Entity, Place, Span } from "./recording.js" */
/** @import { Clock } from "./words.js" */

/** @typedef {{time: number, row: number, text: string}} Step */

/** The most lines in the panel. A longer story shows those around the present time. */
const MOST_LINES = 60;

const ENDING_WORDS = {
  changed: "",
  granted: "",
  released: "",
  gaveUp: ", and gives up",
  balked: "",
  evicted: ", and is evicted",
  wentElsewhere: ", and is served elsewhere",
};

/**
 * @param {Span} span
 * @param {Clock} clock
 * @returns {string}
 */
function spanSentence(span, clock) {
  const { station, state, amount, machine, ending } = span;
  const { label } = station;
  const some = amount === 1 ? "" : `${numberText(amount)} `;
  const duration = span.end - span.start;
  const lasting = duration === Infinity ? " until after the window" : ` for ${clock.duration(duration)}`;
  const rest = (duration > 0 ? lasting : "") + (duration < Infinity ? ENDING_WORDS[ending] : "");
  if (ending === "balked" && duration === 0) return `Turns away from ${label}`;
  if (isHolding(span)) {
    // The time on a machine includes any set-up.
    if (station.kind === "Machines" && state === "busy") return `Is on machine ${machine} of ${label}${rest}`;
    const which = machine < 0 ? "" : ` (${station.kind === "Machines" ? "machine" : "unit"} ${machine})`;
    const verb = state === "busy" ? (some ? `Holds ${some}of ` : "Is served at ") : `Is ${state} at `;
    return `${verb}${label}${which}${rest}`;
  }
  const isAtOnce = duration === 0 && ending === "granted";
  if (!isStock(station)) return `${isAtOnce ? "Passes" : "Waits at"} ${label}${rest}`;
  const [verb, link] = state === "waitingToPut" ? ["Put", "into"] : ["Take", "from"];
  return `${isAtOnce ? `${verb}s` : `Waits to ${verb.toLowerCase()}`} ${some}${link} ${label}${rest}`;
}

/**
 * @param {Entity} entity
 * @param {Clock} clock
 * @returns {Step[]}
 */
function stepsOf(entity, clock) {
  const steps = [
    { time: entity.start, row: -1, text: "Starts" },
    ...entity.notes.map(({ time, row, name, value }) => ({
      time,
      row,
      text: value === null ? name : `Has ${name} = ${value}`,
    })),
    ...entity.spans.map((span) => ({ time: span.start, row: span.row, text: spanSentence(span, clock) })),
    ...(entity.end < Infinity ? [{ time: entity.end, row: Infinity, text: "Ends" }] : []),
  ];
  return steps.sort((one, other) => one.time - other.time || one.row - other.row);
}

/**
 * @param {Entity} entity
 * @param {Clock} clock
 * @param {number} from When the window begins.
 * @returns {string}
 */
function summaryOf({ start, end, spans, hasGaps }, clock, from) {
  if (hasGaps) return "Its story has gaps, as the page could not hold all that happened at once.";
  if (start < from) return "It began before the window, so its story may have gaps before then.";
  if (end === Infinity) return "It is still there when the window ends.";
  // Waits in several lines at once count once.
  let waited = 0;
  let counted = start;
  for (const span of spans.filter(isWaiting)) {
    const until = Math.min(span.end, end);
    waited += Math.max(0, until - Math.max(span.start, counted));
    counted = Math.max(counted, until);
  }
  const waits = waited > 0 ? `${clock.duration(waited)} of that in line` : "with no wait";
  return `${clock.duration(end - start)} in all, ${waits}.`;
}

export class Panel {
  /**
   * @param {Clock} clock
   * @param {number} from When the window begins.
   * @param {{choose: (chosen: Entity | Place | null) => void, seek: (time: number) => void}} player
   */
  constructor(clock, from, player) {
    this.clock = clock;
    this.from = from;
    this.player = player;
    this.element = byId("panel", HTMLElement);
    this.title = byId("panel-title", HTMLElement);
    this.summary = byId("panel-summary", HTMLElement);
    this.list = byId("panel-list", HTMLElement);
    /** @type {Place | null} */
    this.station = null;
    /** @type {Step[]} */
    this.steps = [];
    /** Tells whether the list has to be made anew. */
    this.listed = "";
    byId("close", HTMLElement).addEventListener("click", () => player.choose(null));
  }

  /**
   * @param {Entity | null} entity
   * @param {Place | null} station
   */
  open(entity, station) {
    this.station = station;
    this.steps = entity ? stepsOf(entity, this.clock) : [];
    this.listed = "none";
    this.element.hidden = !entity && !station;
    this.title.replaceChildren(...(entity ? entityLabel(entity) : [station?.label ?? ""]));
    setText(this.summary, entity ? summaryOf(entity, this.clock, this.from) : "");
    this.list.replaceChildren();
    this.title.focus({ preventScroll: true });
  }

  /**
   * @param {number} time
   * @param {Census[]} censuses
   */
  show(time, censuses) {
    if (this.station) this.showStation(this.station, censuses[this.station.index]);
    else if (this.steps.length > 0) this.showStory(time);
  }

  /**
   * Makes the list anew if its `key` has changed. The keyboard stays with its entity or its time, if that is still listed.
   * @param {string} key
   * @param {() => HTMLElement[]} makeLines
   */
  fill(key, makeLines) {
    if (key === this.listed) return;
    this.listed = key;
    const focused = this.list.querySelector("button:focus")?.firstChild?.textContent;
    this.list.replaceChildren(...makeLines().map((line) => make("li", "", line)));
    if (focused === undefined) return;
    const same = [...this.list.querySelectorAll("button")].find((button) => button.firstChild?.textContent === focused);
    (same ?? this.title).focus();
  }

  /** @param {number} time */
  showStory(time) {
    const next = this.steps.findIndex((step) => step.time > time);
    const present = (next < 0 ? this.steps.length : next) - 1;
    // The lines go on by half a list at a time, so that a reader can follow them.
    const half = MOST_LINES / 2;
    const first = this.steps.length <= MOST_LINES ? 0 : Math.max(0, Math.floor(present / half - 0.5) * half);
    this.fill(String(first), () =>
      this.steps.slice(first, first + MOST_LINES).map(({ time, text }) => {
        const button = make("button", "", make("time", "", this.clock.time(time)), make("span", "", text));
        button.addEventListener("click", () => this.player.seek(time));
        return button;
      }),
    );
    for (const [at, line] of [...this.list.children].entries()) {
      const className = first + at === present ? "present" : first + at > present ? "future" : "past";
      if (line.className === className) continue;
      line.className = className;
      if (className === "present") line.scrollIntoView({ block: "nearest" });
    }
  }

  /**
   * @param {Place} station
   * @param {Census} census
   */
  showStation(station, census) {
    const spans = [...census.holders.slice(0, MOST_LINES), ...census.line.slice(0, MOST_LINES)];
    const isPart = spans.length < census.jobs + census.waiting;
    const counts = `${numberText(census.waiting)} waiting · ${stationText(station, census)}`;
    setText(
      this.summary,
      isPart ? `${counts}. Those in service are listed first, and then the first in line.` : counts,
    );
    this.fill(spans.map((span) => `${span.request} ${span.state}`).join(), () =>
      spans.flatMap((span) => {
        const { entity } = span;
        if (!entity) return [];
        const doing = `${isWaiting(span) ? "waiting" : span.state === "busy" ? "in service" : span.state} since ${this.clock.time(span.start)}`;
        const button = make("button", "", make("span", "", ...entityLabel(entity)), make("small", "", doing));
        button.addEventListener("click", () => this.player.choose(entity));
        return [button];
      }),
    );
  }
}

/**
 * @param {Entity} entity
 * @returns {(Node | string)[]}
 */
function entityLabel(entity) {
  return [paintGlyph(ENTITY_GLYPHS[entity.look], 48), entityName(entity)];
}
