// Making and finding elements. All text goes in as text, so nothing that a model says is ever markup.

/**
 * The element of `body.html` with this id.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * Adds a path to `svg`.
 * @param {SVGSVGElement} svg
 * @param {string} className
 * @param {string} outline
 * @returns {SVGElement}
 */
export function addPath(svg, className, outline) {
  const path = /** @type {SVGElement} */ (document.createElementNS(svg.namespaceURI, "path"));
  path.setAttribute("class", className);
  path.setAttribute("d", outline);
  svg.append(path);
  return path;
}

/**
 * Leaves the element alone if it has that text already, which spares the browser a layout.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D}
 */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw on a canvas");
  return context;
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 * @returns {number}
 */
export function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}
