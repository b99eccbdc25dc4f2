// Measures the map as the browser has drawn it. Its value is the number of labels that are shown,
// and the text of each that touches a line, a node or another label.
(() => {
  /** @type {(selector: string) => Element[]} */
  const all = (selector) => [...document.querySelectorAll(`#map ${selector}`)];

  /** @type {(element: Element) => DOMRect} Without the white rim, and the leading of the font. */
  const inkOf = (element) => {
    const text = /** @type {SVGTextElement} */ (element);
    const { x, y, width, height } = text.getBBox();
    const { a: scale, e, f } = /** @type {DOMMatrix} */ (text.getScreenCTM());
    return new DOMRect(e + x * scale, f + (y + 1.5) * scale, width * scale, (height - 3) * scale);
  };

  /** @type {(element: Element) => DOMPoint[]} */
  const endsOf = (element) => {
    const line = /** @type {SVGLineElement} */ (element);
    const toScreen = /** @type {DOMMatrix} */ (line.getScreenCTM());
    return [[line.x1, line.y1], [line.x2, line.y2]].map(([x, y]) =>
      new DOMPoint(x.baseVal.value, y.baseVal.value).matrixTransform(toScreen),
    );
  };

  /** @type {(a: DOMRect, b: DOMRect) => boolean} */
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  /** @type {(box: DOMRect, ends: DOMPoint[]) => boolean} */
  const crosses = (box, [from, to]) => {
    const [right, down] = [to.x - from.x, to.y - from.y];
    const sides = [box.left, box.right].flatMap((x) =>
      [box.top, box.bottom].map((y) => Math.sign((x - from.x) * down - (y - from.y) * right)),
    );
    return new Set(sides).size > 1 && overlap(box, new DOMRect(from.x, from.y, right, down));
  };

  const labels = all("text").filter((label) => getComputedStyle(label).display !== "none");
  const [boxes, lines] = [labels.map(inkOf), all("line").map(endsOf)];
  const nodes = all(".node .symbol").map((symbol) => symbol.getBoundingClientRect());
  const inTheWay = labels.filter((label, index) => {
    const box = boxes[index];
    const ownNode = all(".node").indexOf(/** @type {Element} */ (label.parentNode));
    return (
      lines.some((ends) => crosses(box, ends)) ||
      nodes.some((node, other) => other !== ownNode && overlap(box, node)) ||
      boxes.some((other) => other !== box && overlap(box, other))
    );
  });
  return [labels.length, inTheWay.map((label) => label.textContent)];
})();
