// The picture: cards and arrows as elements, with a canvas above them for all that moves.

import { Camera } from "./camera.js";
import { Card, cardSizes, positioned } from "./cards.js";
import { byId, contextOf, make } from "./dom.js";
import { countFlows, layOut } from "./layout.js";
import { distance, drawFlows } from "./paths.js";
import { Scene } from "./scene.js";
import { Sprites } from "./symbols.js";

/** @import { Peaks } from "./census.js" */
/** @import { Entity, Place, Recording } from "./recording.js" */

/** Below this scale a card has its type so large that it must do with fewer words. */
const READABLE_SCALE = 0.66;

/** How far from an entity a click may land, in pixels. */
const REACH = { mouse: 5, touch: 12 };

export class Floor {
  /**
   * @param {Recording} recording
   * @param {Peaks[]} peaks
   * @param {{choose: (chosen: Entity | Place | null) => void, redraw: () => void}} player
   */
  constructor(recording, peaks, player) {
    this.view = byId("view", HTMLElement);
    this.world = byId("world", HTMLElement);
    this.canvas = byId("marks", HTMLCanvasElement);
    this.context = contextOf(this.canvas);
    this.sprites = new Sprites();
    this.flows = countFlows(recording.moves);
    this.recording = recording;
    this.peaks = peaks;
    this.camera = new Camera(this.view, () => {
      this.followCamera();
      player.redraw();
    });
    /** @type {Card[]} By station. */
    this.cards = [];
    this.scene = this.arrange();
    this.highlight(null);
    /** @type {Entity | null} An entity may have moved on by the time that the button is let go. */
    let pressed = null;
    this.view.addEventListener("pointerdown", (event) => {
      pressed = this.entityAt(event);
    });
    this.view.addEventListener("pointermove", (event) => {
      this.view.classList.toggle("over-entity", this.entityAt(event) !== null);
    });
    this.view.addEventListener("click", (event) => {
      const isByKey = event.detail === 0;
      if (!isByKey && this.camera.hasDragged()) return;
      const card = this.cards.find((card) => event.composedPath().includes(card.element));
      player.choose((isByKey ? null : pressed) ?? card?.station ?? null);
    });
  }

  /** @returns {Scene} Lays the stations out anew, for the shape that the view has now. */
  arrange() {
    const { recording, peaks } = this;
    // A page in a hidden frame has no size yet.
    const screen = { width: this.view.clientWidth || 1200, height: this.view.clientHeight || 600 };
    const { lane, counts, sizeOf } = cardSizes(recording.stations, peaks);
    const layout = layOut(recording.stations, this.flows, sizeOf, screen);
    this.world.replaceChildren(byId("flows", SVGSVGElement));
    for (const [place, box] of layout.boxes) {
      const card = peaks[place.index] && new Card(box, peaks[place.index], lane, counts[place.index]);
      this.world.append(card ? card.element : positioned(make("div", "end", place.label), box));
      if (!card) continue;
      this.cards[place.index] = card;
      card.element.addEventListener("focus", () => {
        if (card.element.matches(":focus-visible")) this.camera.reveal(box);
      });
    }
    this.camera.show(layout);
    this.scene = new Scene(recording, layout, this.cards);
    return this.scene;
  }

  followCamera() {
    const { x, y, scale } = this.camera;
    this.world.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
    this.world.style.setProperty("--scale", String(scale));
    this.world.classList.toggle("far", scale < READABLE_SCALE);
    this.sprites = new Sprites();
  }

  /** @param {Place | null} station */
  highlight(station) {
    drawFlows(byId("flows", SVGSVGElement), this.scene.layout, this.flows, station);
    for (const card of this.cards) card.element.setAttribute("aria-pressed", String(card.station === station));
  }

  /**
   * @param {PointerEvent} event
   * @returns {Entity | null} The nearest one within reach.
   */
  entityAt(event) {
    const point = this.camera.inWorld(event);
    let least = (event.pointerType === "touch" ? REACH.touch : REACH.mouse) / this.camera.scale;
    let nearest = null;
    for (const mark of this.scene.marks) {
      const gap = mark.entity ? distance(point, mark) - mark.size / 2 : Infinity;
      if (gap >= least) continue;
      least = gap;
      nearest = mark.entity;
    }
    return nearest;
  }

  /** @param {Entity | null} chosen It gets a ring. */
  draw(chosen) {
    const { canvas, context, camera } = this;
    const density = Math.min(devicePixelRatio, 2);
    const width = Math.round(this.view.clientWidth * density);
    const height = Math.round(this.view.clientHeight * density);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.clearRect(0, 0, width, height);
    const scale = camera.scale * density;
    for (const { x, y, width, height, colour } of this.scene.bars) {
      context.fillStyle = colour;
      context.fillRect(camera.x * density + x * scale, camera.y * density + y * scale, width * scale, height * scale);
    }
    const rings = new Path2D();
    for (const mark of this.scene.marks) {
      const x = camera.x * density + mark.x * scale;
      const y = camera.y * density + mark.y * scale;
      const pixels = Math.max(2, Math.round(mark.size * scale));
      if (x < -pixels || y < -pixels || x > width + pixels || y > height + pixels) continue;
      if (mark.glyph) {
        context.drawImage(this.sprites.get(mark.glyph, pixels), Math.round(x - pixels / 2), Math.round(y - pixels / 2));
      }
      if (chosen && mark.entity === chosen) {
        const radius = pixels * 0.6 + 3 * density;
        rings.moveTo(x + radius, y);
        rings.arc(x, y, radius, 0, 2 * Math.PI);
      }
    }
    context.strokeStyle = "#1c2430";
    context.lineWidth = 2.5 * density;
    context.stroke(rings);
  }
}
