// Which part of the layout is in view. The user drags it, and zooms by wheel, by pinch or by button.

import { clamp } from "./dom.js";
import { between, distance } from "./paths.js";

/** @import { Size } from "./layout.js" */
/** @import { Point } from "./paths.js" */

const LARGEST_FIT = 1.7;
const LARGEST_SCALE = 4;

/** A pointer that has moved further than this is dragging, and not clicking. */
const CLICK_PIXELS = 6;

export class Camera {
  /**
   * @param {HTMLElement} view
   * @param {() => void} onChange
   */
  constructor(view, onChange) {
    this.view = view;
    this.world = { width: 1, height: 1 };
    this.onChange = onChange;
    this.scale = 1;
    this.x = 0;
    this.y = 0;
    /** The user has not moved the view, so it follows the size of the window. */
    this.isFitted = true;
    /** @type {Map<number, Point>} */
    this.pointers = new Map();
    this.dragged = 0;
    view.addEventListener("pointerdown", (event) => {
      if (this.pointers.size === 0) this.dragged = 0;
      this.pointers.set(event.pointerId, this.inView(event));
    });
    addEventListener("pointermove", (event) => this.followPointer(event));
    addEventListener("pointerup", (event) => this.pointers.delete(event.pointerId));
    addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    /** @type {(event: WheelEvent) => void} */
    const onWheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400), this.inView(event));
    };
    view.addEventListener("wheel", onWheel, { passive: false });
    new ResizeObserver(() => (this.isFitted ? this.fit() : this.moveBy(0, 0))).observe(view);
  }

  /** @param {Size} world */
  show(world) {
    this.world = world;
    this.fit();
  }

  /** @returns {boolean} */
  hasDragged() {
    return this.dragged > CLICK_PIXELS;
  }

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  inView({ clientX, clientY }) {
    const { left, top } = this.view.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  inWorld(event) {
    const { x, y } = this.inView(event);
    return { x: (x - this.x) / this.scale, y: (y - this.y) / this.scale };
  }

  /** @param {PointerEvent} event */
  followPointer(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    const now = this.inView(event);
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.pointers.set(event.pointerId, now);
    this.dragged += distance(before, now);
    if (!this.hasDragged()) return;
    if (other) this.zoom(distance(now, other) / (distance(before, other) || 1), between(now, other, 0.5));
    this.moveBy((now.x - before.x) / this.pointers.size, (now.y - before.y) / this.pointers.size);
  }

  /** @returns {number} */
  fittingScale() {
    const { clientWidth, clientHeight } = this.view;
    return clamp(Math.min(clientWidth / this.world.width, clientHeight / this.world.height), 0.01, LARGEST_FIT);
  }

  fit() {
    this.scale = this.fittingScale();
    this.moveBy(0, 0);
  }

  /**
   * @param {number} factor
   * @param {Point} [fixed] The point of the view that stays; by default its middle.
   */
  zoom(factor, fixed = { x: this.view.clientWidth / 2, y: this.view.clientHeight / 2 }) {
    const scale = clamp(this.scale * factor, this.fittingScale(), LARGEST_SCALE);
    const shrinkage = 1 - scale / this.scale;
    this.scale = scale;
    this.moveBy((fixed.x - this.x) * shrinkage, (fixed.y - this.y) * shrinkage);
  }

  /**
   * Moves as far as the layout still fills the view. A smaller layout stands in the middle.
   * @param {number} right
   * @param {number} down
   */
  moveBy(right, down) {
    /** @type {(offset: number, spare: number) => number} */
    const within = (offset, spare) => (spare >= 0 ? spare / 2 : clamp(offset, spare, 0));
    this.x = within(this.x + right, this.view.clientWidth - this.world.width * this.scale);
    this.y = within(this.y + down, this.view.clientHeight - this.world.height * this.scale);
    this.isFitted = this.scale <= this.fittingScale();
    this.onChange();
  }

  /**
   * Moves just enough to have `area` in view.
   * @param {Point & Size} area
   */
  reveal({ x, y, width, height }) {
    /** @type {(start: number, length: number, room: number) => number} */
    const shift = (start, length, room) => Math.max(12 - start, Math.min(0, room - 12 - start - length));
    const { scale, view } = this;
    this.moveBy(
      shift(this.x + x * scale, width * scale, view.clientWidth),
      shift(this.y + y * scale, height * scale, view.clientHeight),
    );
  }
}
