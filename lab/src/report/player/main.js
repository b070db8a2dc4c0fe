// The player: keeps the time, obeys the controls, and has each frame drawn.

import { Cursor, lineLength, surveyWindow, takeCensus } from "./census.js";
import { byId, clamp, setText } from "./dom.js";
import { Floor } from "./floor.js";
import { readRecording, typicalDuration } from "./recording.js";
import { Panel } from "./story.js";
import { assignLooks, legendEntries } from "./symbols.js";
import { fillSpeeds, TimeBar } from "./timebar.js";
import { Clock, numberText } from "./words.js";

/** @import { Entity, Place, Recording } from "./recording.js" */

const CURVE_BINS = 600;

/** After a longer pause between two frames, as in a hidden tab, the run goes on where it was. */
const LONGEST_FRAME_SECONDS = 0.25;

const ZOOM_STEP = 1.4;

class Player {
  /** @param {Recording} recording */
  constructor(recording) {
    this.recording = recording;
    this.time = recording.from;
    this.isPlaying = false;
    this.isFrameDue = false;
    /** @type {number | null} When the last frame was drawn; none after a jump. */
    this.lastFrame = null;
    /** @type {Entity | null} */
    this.entity = null;
    /** @type {Place | null} The station that was chosen last, to which the keyboard goes back. */
    this.lastStation = null;
    this.isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.spans = new Cursor(recording.spans);
    this.moves = new Cursor(recording.moves);

    const typical = typicalDuration(recording);
    const clock = new Clock(recording, typical);
    const { peaks, longestLine } = surveyWindow(recording, CURVE_BINS);
    this.button = byId("play", HTMLButtonElement);
    this.speeds = byId("speed", HTMLSelectElement);
    fillSpeeds(this.speeds, clock, typical, recording);
    byId("legend", HTMLElement).append(...legendEntries(recording, assignLooks(recording.entities)));
    this.timeBar = new TimeBar(recording, clock, longestLine, (time) => this.seek(time));
    this.panel = new Panel(clock, recording.from, this);
    this.floor = new Floor(recording, peaks, this);

    const { camera } = this.floor;
    this.button.addEventListener("click", () => this.setPlaying(!this.isPlaying));
    this.timeBar.field.addEventListener("focus", () => this.setPlaying(false));
    byId("zoom-in", HTMLElement).addEventListener("click", () => camera.zoom(ZOOM_STEP));
    byId("zoom-out", HTMLElement).addEventListener("click", () => camera.zoom(1 / ZOOM_STEP));
    byId("fit", HTMLElement).addEventListener("click", () => camera.fit());
    addEventListener("keydown", (event) => this.obeyKey(event));
    matchMedia("(orientation: portrait)").addEventListener("change", () => {
      this.floor.arrange();
      this.floor.highlight(this.panel.station);
    });
    addEventListener("hashchange", () => this.followAddress());
  }

  start() {
    if (this.followAddress()) return;
    // A run may begin with hours in which nothing happens.
    const first = this.recording.spans.find((span) => span.requests > 0)?.start ?? this.time;
    this.seek(first - Number(this.speeds.value));
    this.setPlaying(!this.isCalm);
  }

  /** @returns {boolean} Whether the address ends with a time, as in `#t=120`. The page then pauses there. */
  followAddress() {
    const time = Number.parseFloat(new URLSearchParams(location.hash.slice(1)).get("t") ?? "");
    if (Number.isNaN(time)) return false;
    this.setPlaying(false);
    this.seek(time);
    return true;
  }

  /** @param {boolean} isPlaying */
  setPlaying(isPlaying) {
    if (isPlaying && this.time >= this.recording.to) this.time = this.recording.from;
    this.isPlaying = isPlaying;
    this.button.classList.toggle("playing", isPlaying);
    setText(this.button, isPlaying ? "Pause" : "Play");
    this.seek(this.time);
  }

  /** @param {number} time */
  seek(time) {
    this.time = clamp(time, this.recording.from, this.recording.to);
    this.lastFrame = null;
    this.redraw();
  }

  /** @param {Entity | Place | null} chosen */
  choose(chosen) {
    const station = chosen && "label" in chosen ? chosen : null;
    const hadFocus = this.panel.element.contains(document.activeElement);
    this.entity = chosen && "spans" in chosen ? chosen : null;
    this.lastStation = station ?? this.lastStation;
    this.floor.highlight(station);
    this.panel.open(this.entity, station);
    if (!chosen && hadFocus) (this.floor.cards[this.lastStation?.index ?? -1]?.element ?? this.button).focus();
    this.redraw();
  }

  /** @param {KeyboardEvent} event */
  obeyKey(event) {
    const { target, key } = event;
    const isTyping = key !== "Escape" && (target === this.timeBar.field || target === this.speeds);
    const pressesButton = key === " " && target instanceof Element && target.matches("button, summary");
    if (isTyping || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
    const { from, to } = this.recording;
    const step = Number(this.speeds.value) * (event.shiftKey ? 10 : 1);
    /** @type {(change: number) => void} */
    const changeSpeed = (change) => {
      this.speeds.selectedIndex = clamp(this.speeds.selectedIndex + change, 0, this.speeds.length - 1);
    };
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": () => this.setPlaying(!this.isPlaying),
      ArrowLeft: () => this.seek(this.time - step),
      ArrowRight: () => this.seek(this.time + step),
      PageUp: () => this.seek(this.time - (to - from) / 20),
      PageDown: () => this.seek(this.time + (to - from) / 20),
      Home: () => this.seek(from),
      End: () => this.seek(to),
      ArrowUp: () => changeSpeed(1),
      ArrowDown: () => changeSpeed(-1),
      "+": () => this.floor.camera.zoom(ZOOM_STEP),
      "-": () => this.floor.camera.zoom(1 / ZOOM_STEP),
      0: () => this.floor.camera.fit(),
      Escape: () => this.choose(null),
    };
    if (!Object.hasOwn(actions, key)) return;
    event.preventDefault();
    actions[key]();
  }

  redraw() {
    if (this.isFrameDue) return;
    this.isFrameDue = true;
    requestAnimationFrame((now) => this.drawFrame(now));
  }

  /** @param {number} now In milliseconds of real time. */
  drawFrame(now) {
    this.isFrameDue = false;
    const elapsed = this.lastFrame === null ? null : Math.min((now - this.lastFrame) / 1000, LONGEST_FRAME_SECONDS);
    this.lastFrame = this.isPlaying ? now : null;
    const time = Math.min(this.time + (elapsed ?? 0) * Number(this.speeds.value), this.recording.to);
    this.time = time;
    this.spans.moveTo(time);
    const begun = this.moves.moveTo(time);
    const censuses = takeCensus(this.recording, this.spans.present);
    const { cards, scene } = this.floor;
    scene.update(censuses, { time, underWay: this.moves.present, begun }, this.isCalm ? null : elapsed);
    // The canvas reads the size of the view, which is cheap only before any text has changed.
    this.floor.draw(this.entity);
    const lengths = cards.map((card, index) => lineLength(card.station, censuses[index]));
    const most = Math.max(0, ...lengths);
    for (const [index, card] of cards.entries()) card.show(censuses[index], most > 1 && lengths[index] === most);
    const longest = most > 0 && `${numberText(most)} at ${cards[lengths.indexOf(most)].station.label}`;
    this.timeBar.show(time, longest ? `Longest line now: ${longest}` : "Nobody waits");
    this.panel.show(time, censuses);
    if (this.isPlaying && time >= this.recording.to) this.setPlaying(false);
    else if (this.isPlaying) this.redraw();
  }
}

new Player(readRecording(byId("recording", HTMLScriptElement).text)).start();
