// Views build fresh elements, and `patch` brings the page in line with them. It leaves alone what
// has not changed, so focus, selection, scrolling and open details survive a refresh.

/** @typedef {Node | string | false | null} Child A string is always text. */
/** @typedef {(Child | Child[])[]} Children */

/** @param {Children} children */
const present = (children) => children.flat().filter((child) => child !== false && child !== null);

/**
 * @param {string} selector A tag and its classes, such as `p.note`.
 * @param {Record<string, string>} attributes `data-key` identifies an element among its siblings.
 * @param {Children} children
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    // The content security policy refuses the attribute, and allows the property.
    if (name === 'style') element.style.cssText = value;
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}`);
  return element;
}

/** Names each child by its key, or else by its place among those with its tag and first class. @param {Node} parent */
function namedChildren(parent) {
  /** @type {Map<string, number>} */
  const seen = new Map();
  return new Map(
    [...parent.childNodes].map((node) => {
      const kind = `${node.nodeName} ${node instanceof HTMLElement ? (node.dataset.key ?? node.classList[0]) : ''}`;
      const place = seen.get(kind) ?? 0;
      seen.set(kind, place + 1);
      return [`${kind} ${place}`, node];
    }),
  );
}

/** @param {Node} shown @param {Node} wanted */
function patchNode(shown, wanted) {
  if (!(shown instanceof HTMLElement && wanted instanceof HTMLElement)) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of new Set([...shown.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    // Whether details are open is the reader's choice.
    if (name === 'open' || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else if (name === 'style') shown.style.cssText = value;
    else shown.setAttribute(name, value);
  }
  patchChildren(shown, wanted);
}

/** @param {Node} parent @param {Node} model */
function patchChildren(parent, model) {
  const [shown, wanted] = [namedChildren(parent), namedChildren(model)];
  // Removing first means that the others need not move, which would take their focus.
  for (const [name, node] of shown) if (!wanted.has(name)) node.remove();
  let place = parent.firstChild;
  for (const [name, fresh] of wanted) {
    const node = shown.get(name) ?? fresh;
    if (node !== fresh) patchNode(node, fresh);
    if (node === place) place = node.nextSibling;
    else parent.insertBefore(node, place);
  }
}

/** @param {HTMLElement} parent @param {Children} children */
export function patch(parent, ...children) {
  patchChildren(parent, h('div', {}, ...children));
}
