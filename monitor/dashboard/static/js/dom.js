// Text from the broker reaches the page only through these, so it is never read as markup.

export const find = (selector, within = document) => within.querySelector(selector);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const copyOf = (template) => find(template).content.cloneNode(true);

// The setters touch the page only on a change, so a steady state costs no layout.

export function setText(node, text) {
  const wanted = String(text ?? "");
  if (node.textContent !== wanted) node.textContent = wanted;
}

export function setAttribute(node, name, value) {
  if (value === null) node.removeAttribute(name);
  else if (node.getAttribute(name) !== value) node.setAttribute(name, value);
}

const drawn = new WeakMap();

export function setList(node, items, draw) {
  const signature = JSON.stringify(items);
  if (drawn.get(node) === signature) return;
  drawn.set(node, signature);
  node.replaceChildren(...items.map(draw));
}

/** Give a node the colour of a condition, and a shape that is by default the same one's. */
export function setTone(node, tone, shape = tone) {
  setAttribute(node, "data-tone", tone);
  setAttribute(find(".shape use", node), "href", `#shape-${shape}`);
}
