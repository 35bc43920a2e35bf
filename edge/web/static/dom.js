// Building the page from nodes, never from markup, so that users' text stays text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

/** `h("td.number", {title}, ...children)`. A child that is null, false or empty is left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = fill(document.createElement(tag), attributes, children);
  if (classes.length) node.classList.add(...classes);
  return node;
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A place whose content is drawn once its width is known. */
export function drawing(draw) {
  return Object.assign(h("div.drawing"), { draw });
}

/** Change only what differs, which keeps the focus, a selection and an open list as they are. */
export function show(parent, ...children) {
  update(parent, h("div", {}, children));
  for (const place of parent.querySelectorAll(".drawing")) {
    update(place, h("div", {}, place.draw(place.clientWidth)));
  }
}

function update(node, wanted) {
  const children = [...wanted.childNodes];
  while (node.childNodes.length > children.length) node.lastChild.remove();
  children.forEach((child, index) => {
    const present = node.childNodes[index];
    if (!present) node.append(child);
    else if (present.nodeName !== child.nodeName) present.replaceWith(child);
    else if (child.nodeType !== Node.TEXT_NODE) updateElement(present, child);
    else if (present.data !== child.data) present.data = child.data;
  });
}

function updateElement(node, wanted) {
  for (const name of node.getAttributeNames()) {
    if (name !== "open" && !wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  node.draw = wanted.draw;
  if (!wanted.draw) update(node, wanted);
}
