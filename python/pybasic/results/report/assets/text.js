// Numbers in words, and elements. Text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (start, end) => Array.from({ length: Math.max(end - start, 0) }, (_, i) => start + i);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const grouped = (value) => value.toLocaleString("en", { maximumFractionDigits: 10 });

function numberText(value, digits = 4) {
  if (!Number.isFinite(value)) return "";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return value.toExponential(digits - 1);
  return grouped(
    Number.isInteger(value) || size >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits),
  );
}

function make(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const button = (text, click, attributes = {}) =>
  make("button", { type: "button", click, ...attributes }, text);

// `options` are pairs of a value and its text.
function menu(id, title, options, choose) {
  const items = options.map(([value, text]) => make("option", { value }, text));
  const select = make("select", { id, change: () => choose(select.value) }, ...items);
  return make("label", {}, `${title} `, select);
}

// Returns a function that shows where the reader is. The buttons stay, so they keep the focus.
function pager(home, size, turn) {
  let state = { first: 0, total: 0 };
  const go = (first) => first >= 0 && first < state.total && turn(first);
  const back = button("Previous", () => go(state.first - size));
  const next = button("Next", () => go(state.first + size));
  const place = make("span", { role: "status" });
  home.append(back, next, place);
  return (first, total, noun) => {
    state = { first, total };
    back.setAttribute("aria-disabled", first === 0);
    next.setAttribute("aria-disabled", first + size >= total);
    back.hidden = next.hidden = total <= size;
    const last = Math.min(first + size, total);
    place.textContent = total
      ? `${noun} ${grouped(first + 1)} to ${grouped(last)} of ${grouped(total)}`
      : "None";
  };
}
