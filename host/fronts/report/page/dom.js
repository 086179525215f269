// Elements and words. Data only ever enters the page as text nodes and attribute values.

function el(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null) element.setAttribute(key, value);
  }
  return fill(element, children);
}

/** Replaces an element's children; nested arrays are flattened, and null, false and "" skipped. */
function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

const paragraph = (...content) => el("p", null, content);
const quiet = (...content) => el("p.quiet", null, content);
const panels = (...figures) => el("div.panels", null, figures);

function figure(title, note, ...content) {
  const caption = el("figcaption", null, title, note && el("span.quiet", null, note));
  return el("figure", null, caption, content);
}

function wide(element) {
  element.classList.add("wide");
  return element;
}

function section(id, label, heading, ...content) {
  return el("section", { id, "data-label": label }, heading && el("h2", null, heading), content);
}

/** A disclosure whose content is made when it is first opened; `reveal` opens it at once. */
function lazyDetails(tag, attributes, summary, makeContent) {
  const body = el("div");
  const details = el(tag, attributes, el("summary", null, summary), body);
  details.reveal = () => {
    details.open = true;
    if (!body.hasChildNodes()) fill(body, makeContent());
  };
  details.addEventListener("toggle", () => details.open && details.reveal());
  return details;
}

const fold = (summary, makeContent) => lazyDetails("details.fold", null, summary, makeContent);

/** A drop-down list over the view of the chosen item. */
function chooser(label, names, makeView, first = 0) {
  const view = el("div");
  const options = names.map((name) => el("option", null, name));
  const select = el("select", { onchange: () => box.choose(select.selectedIndex) }, options);
  const box = el("div", null, names.length > 1 && el("label", null, `${label} `, select), view);
  box.choose = (index) => {
    select.selectedIndex = index;
    fill(view, makeView(index));
    dropDetachedPlots();
  };
  box.choose(first);
  return box;
}

const COUNT_FORMAT = new Intl.NumberFormat("en-US");
const count = (value, noun, plural = `${noun}s`) =>
  `${COUNT_FORMAT.format(value)} ${value === 1 ? noun : plural}`;
const number = (value, digits = 4) =>
  Number.isInteger(value) ? String(value) : String(Number(value.toPrecision(digits)));
const amount = (value, unit) => `${value > 0 ? "+" : ""}${number(value, 3)} ${unit ?? ""}`.trim();
const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);
const inStep = (sensor, step) => (step ? `${sensor} in step ${step}` : sensor);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value ?? most), -Infinity);

function minute(seconds) {
  const date = new Date(seconds == null ? NaN : seconds * 1000);
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().slice(0, 16).replace("T", " ");
}

const day = (seconds) => minute(seconds).slice(0, 10);

function someNames(names, most = 12) {
  const rest = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).join(", ") + rest;
}
