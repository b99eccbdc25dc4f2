// Zooms and pans the report's map, and shows on it what the reader points at.
// All data comes from the document, and goes back into it only as text.
// @ts-check

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */
/** @typedef {{x: number, y: number, zoom: number}} View The place in the middle, and the pixels for one unit. */

const ZOOM_STEP = 1.5;
const PAN_STEP = 80;
/** Pixels that stay free around what is brought into view. */
const MARGIN = 70;
/** Symbols shrink when a link has fewer pixels than this, or they would hide the lines. */
const ROOMY_LINK = 65;
/** The pixels of a link when a finding is brought into view, unless its labels need more. */
const CLOSE_LINK = 150;
/** A pointer that moves no more pixels than this has clicked. */
const CLICK_SLACK = 4;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const map = /** @type {SVGSVGElement} */ (document.querySelector("svg#map"));
const [frame, caption, tooltip] = ["frame", "caption", "tooltip"].map(byId);
const linkLength = Number(map.dataset.linkLength);
const deepestZoom = 2 * Number(map.dataset.deepestZoom);
/** @type {Box} */
const whole = (({ x, y, width, height }) => ({ x, y, width, height }))(map.viewBox.baseVal);
const labels = [...map.querySelectorAll("text")];

/** The texts of the <title> elements, which the browser would show late, and over our tooltip. */
const descriptions = new Map(
  [...map.querySelectorAll("title")].map((title) => {
    const owner = /** @type {Element} */ (title.parentNode);
    title.remove();
    return [owner, title.textContent ?? ""];
  }),
);

let view = viewOf(whole, 0);
/** Whether the whole map is shown, and so follows the window's size. */
let showsAll = true;
/** @type {Map<number, Point>} Where each pointer that is down was last. */
const pointers = new Map();
/** The pixels that they have moved since the first went down. */
let dragged = 0;

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/**
 * @param {Box} box
 * @param {number} margin
 * @returns {View} The closest view that holds it.
 */
function viewOf(box, margin) {
  const room = (/** @type {number} */ pixels) => Math.max(pixels - 2 * margin, pixels / 2, 1);
  const zoom = Math.min(room(frame.clientWidth) / box.width, room(frame.clientHeight) / box.height);
  return { x: box.x + box.width / 2, y: box.y + box.height / 2, zoom };
}

/** The zoom of the whole map. A map of a few nodes is not spread over all of a large window. */
function leastZoom() {
  return Math.min(viewOf(whole, 8).zoom, deepestZoom / 2);
}

/** @param {View} wanted It is bounded, so that the map cannot get lost. */
function setView(wanted) {
  const zoom = clamp(wanted.zoom, leastZoom(), deepestZoom);
  const x = clamp(wanted.x, whole.x, whole.x + whole.width);
  const y = clamp(wanted.y, whole.y, whole.y + whole.height);
  const [width, height] = [frame.clientWidth / zoom, frame.clientHeight / zoom];
  map.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  if (zoom !== view.zoom || !map.style.length) {
    const symbolSize = clamp((zoom * linkLength) / ROOMY_LINK, 0.3, 1);
    map.style.setProperty("--label-scale", String(1 / zoom));
    map.style.setProperty("--symbol-scale", String(symbolSize / zoom));
    for (const label of labels) {
      label.setAttribute("display", zoom >= Number(label.dataset.fromZoom) ? "inline" : "none");
    }
  }
  view = { x, y, zoom };
  showsAll = false;
  tooltip.hidden = true;
}

function showAll() {
  setView({ ...viewOf(whole, 0), zoom: leastZoom() });
  showsAll = true;
}

/**
 * @param {number} factor
 * @param {Point} fixed The point that stays where it is, in pixels from the middle.
 */
function zoomBy(factor, fixed = { x: 0, y: 0 }) {
  if (factor < 1 && view.zoom * factor <= leastZoom()) return showAll();
  const zoom = Math.min(view.zoom * factor, deepestZoom);
  const shift = 1 / view.zoom - 1 / zoom;
  setView({ x: view.x + fixed.x * shift, y: view.y + fixed.y * shift, zoom });
}

/** @type {(right: number, down: number) => void} Moves the map by so many pixels. */
const panBy = (right, down) =>
  setView({ ...view, x: view.x - right / view.zoom, y: view.y - down / view.zoom });

/**
 * @param {MouseEvent} event
 * @returns {Point} Where it happened, in pixels from the middle of the map.
 */
function pointOf(event) {
  const { left, top, width, height } = map.getBoundingClientRect();
  return { x: event.clientX - left - width / 2, y: event.clientY - top - height / 2 };
}

/**
 * Makes these nodes and links stand out, in place of any others.
 * @param {Element[]} elements
 * @param {string} text
 */
function choose(elements, text) {
  for (const element of map.querySelectorAll(".chosen")) element.classList.remove("chosen");
  for (const element of elements) element.classList.add("chosen");
  map.classList.toggle("has-chosen", elements.length > 0);
  caption.textContent = text;
  caption.hidden = !text;
}

/** @param {Element[]} elements With each link come the nodes at its ends. */
function bringIntoView(elements) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  let closest = CLOSE_LINK / linkLength;
  for (const element of elements) {
    closest = Math.max(closest, Number(element.querySelector("text")?.dataset.fromZoom ?? 0));
    if (element instanceof SVGGElement && element.matches(".node")) {
      const { e: x, f: y } = element.transform.baseVal.getItem(0).matrix;
      [left, top] = [Math.min(left, x), Math.min(top, y)];
      [right, bottom] = [Math.max(right, x), Math.max(bottom, y)];
    }
  }
  if (left > right) return showAll();
  const around = viewOf({ x: left, y: top, width: right - left, height: bottom - top }, MARGIN);
  setView({ ...around, zoom: Math.min(around.zoom, closest) });
}

/** @param {PointerEvent} event */
function describe(event) {
  const owner = event.target instanceof Element ? event.target.closest(".node, .link") : null;
  tooltip.textContent = (owner && descriptions.get(owner)) ?? "";
  tooltip.hidden = !owner;
  const { x, y } = pointOf(event);
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const beside = y > 0 ? -tooltip.offsetHeight - 14 : 20;
  tooltip.style.left = `${clamp(width / 2 + x + 12, 0, width - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${Math.max(height / 2 + y + beside, 0)}px`;
}

/** @param {PointerEvent} event One pointer pans, and two also zoom. */
function drag(event) {
  const [before, now] = [pointers.get(event.pointerId), pointOf(event)];
  if (!before) return;
  const other = [...pointers.values()].find((point) => point !== before);
  pointers.set(event.pointerId, now);
  dragged += Math.hypot(now.x - before.x, now.y - before.y);
  if (dragged <= CLICK_SLACK) return;
  map.setPointerCapture(event.pointerId);
  panBy((now.x - before.x) / pointers.size, (now.y - before.y) / pointers.size);
  if (other) {
    const span = (/** @type {Point} */ to) => Math.hypot(to.x - other.x, to.y - other.y) || 1;
    zoomBy(span(now) / span(before), { x: (now.x + other.x) / 2, y: (now.y + other.y) / 2 });
  }
}

/** @param {WheelEvent} event */
function turnWheel(event) {
  // The map fills the window, so the wheel must still be able to scroll past it, and back.
  const scrolls = event.deltaY > 0 ? view.zoom <= leastZoom() : map.getBoundingClientRect().top < 0;
  if (!event.deltaY || (scrolls && !event.ctrlKey)) return;
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  // A pinch on a touchpad comes as small turns with the control key.
  zoomBy(2 ** clamp(-pixels / (event.ctrlKey ? 80 : 250), -0.6, 0.6), pointOf(event));
}

function reset() {
  choose([], "");
  showAll();
}

/** @type {Map<string, () => void>} */
const KEYS = new Map([
  ["+", () => zoomBy(ZOOM_STEP)],
  ["=", () => zoomBy(ZOOM_STEP)],
  ["-", () => zoomBy(1 / ZOOM_STEP)],
  ["0", reset],
  ["Escape", () => choose([], "")],
  ["ArrowLeft", () => panBy(PAN_STEP, 0)],
  ["ArrowRight", () => panBy(-PAN_STEP, 0)],
  ["ArrowUp", () => panBy(0, PAN_STEP)],
  ["ArrowDown", () => panBy(0, -PAN_STEP)],
]);

document.addEventListener("keydown", (event) => {
  const action = KEYS.get(event.key);
  // The arrow keys scroll the page, unless the map has the focus.
  const isForPage = event.key.startsWith("Arrow") && !document.activeElement?.closest("figure");
  if (!action || isForPage || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

document.addEventListener("click", (event) => {
  const button = event.target instanceof Element ? event.target.closest("[data-show]") : null;
  if (!(button instanceof HTMLElement)) return;
  const ids = (button.dataset.show ?? "").split(" ").filter(Boolean);
  const elements = [...new Set(ids)].map(byId);
  choose(elements, button.dataset.caption ?? "");
  bringIntoView(elements);
  byId("overview").scrollIntoView({ block: "end" });
  map.focus({ preventScroll: true });
});

map.addEventListener("wheel", turnWheel, { passive: false });
map.addEventListener("dblclick", (event) => zoomBy(2, pointOf(event)));
map.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  if (!pointers.size) dragged = 0;
  pointers.set(event.pointerId, pointOf(event));
  describe(event);
});
map.addEventListener("pointermove", (event) => (pointers.size ? drag(event) : describe(event)));
map.addEventListener("pointerleave", (event) => {
  // A finger leaves as soon as it has tapped.
  if (event.pointerType !== "touch") tooltip.hidden = true;
});
map.addEventListener("click", (event) => {
  if (event.target === map && dragged <= CLICK_SLACK) choose([], "");
});
addEventListener("pointerup", (event) => pointers.delete(event.pointerId));
addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
byId("zoom-in").addEventListener("click", () => zoomBy(ZOOM_STEP));
byId("zoom-out").addEventListener("click", () => zoomBy(1 / ZOOM_STEP));
byId("show-all").addEventListener("click", reset);
new ResizeObserver(() => (showsAll ? showAll() : setView(view))).observe(frame);

byId("controls").hidden = false;
map.classList.add("movable");
showAll();
