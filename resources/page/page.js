"use strict";
// Everything from the data enters the page as text or as an attribute, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const scrubber = byId("scrubber");
const DASHES = ["", "6 3", "2 3", "7 3 2 3"];
const BOX = { left: 72, top: 34, width: 238, height: 116 };
let timer = null;

function add(parent, tag, className = "", text = "") {
  const element = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(element);
}

function shape(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function typeset(element, spans) {
  element.replaceChildren();
  for (const [text, level, bold] of spans) {
    add(element, level > 0 ? "sup" : level < 0 ? "sub" : bold ? "b" : "span", "", text);
  }
}

function makeLine(line, index) {
  const row = add(byId("listing"), "div", "line");
  add(row, "span", "number", index + 1);
  const body = add(row, "span", "body");
  body.style.paddingLeft = `${line.indent}em`;
  typeset(add(body, "span"), line.text);
  return { key: line.key, row, values: add(body, "span", "values") };
}

// Returns the function that moves the plot's cursor to an iteration.
function makePlot(plot) {
  const { left, top, width, height } = BOX;
  const [low, high] = plot.range;
  const across = (x) => (width * (x - low)) / (high - low);
  const svg = shape(byId("plots"), "svg", { viewBox: "0 0 320 185", role: "img" });
  const label = (x, y, text, anchor = "middle", more = {}) =>
    shape(svg, "text", { x, y, "text-anchor": anchor, ...more }, text);
  label(left + width / 2, 13, plot.title, "middle", { "font-weight": "bold" });
  label(left + width / 2, 180, "iteration");
  label(-top - height / 2, 10, plot.axis, "middle", { transform: "rotate(-90)" });
  for (const [x, text] of plot.across) label(left + across(x), top + height + 14, text);
  for (const [share, text] of plot.up) {
    const y = top + share * height;
    shape(svg, "path", { class: "grid", d: `M${left} ${y}h${width}` });
    label(left - 4, y + 4, text, "end");
  }
  const inner = shape(svg, "svg", { x: left, y: top, width, height });
  const kinds = new Map();
  for (const curve of plot.curves) {
    const points = curve.x.map((x, index) => `${across(x)},${curve.y[index] * height}`);
    const style = { stroke: curve.colour, "stroke-dasharray": DASHES[curve.dashes % 4] };
    const pen = { fill: "none", "stroke-width": 2, "stroke-linecap": points.length > 1 ? "butt" : "round" };
    shape(inner, "polyline", { points: [points[0], ...points].join(" "), ...pen, ...style });
    kinds.set(curve.label, data.runs.length > 1 ? { ...style, stroke: "grey" } : style);
  }
  let x = Math.max(0, Math.min(left, 320 - [...kinds.keys()].reduce((sum, name) => sum + 28 + 6 * name.length, 0)));
  for (const [name, style] of kinds.size > 1 ? kinds : []) {
    shape(svg, "path", { d: `M${x} 24h16`, "stroke-width": 2, ...style });
    x += 28 + label(x + 19, 28, name, "start").getComputedTextLength();
  }
  const veil = shape(inner, "rect", { class: "veil", width, height });
  const cursor = shape(inner, "path", { class: "cursor" });
  svg.addEventListener("click", (event) => {
    const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distances = data.frames.map((frame) => Math.abs(left + across(frame.iteration) - place.x));
    go(distances.indexOf(Math.min(...distances)));
  });
  return (iteration) => {
    veil.setAttribute("x", across(iteration));
    cursor.setAttribute("d", `M${across(iteration)} 0v${height}`);
  };
}

function show(index) {
  scrubber.value = index;
  const frame = data.frames[scrubber.valueAsNumber];
  byId("picture").src = data.pictures[frame.picture];
  for (const id of ["caption", "sentence", "standing"]) byId(id).textContent = frame[id];
  for (const { key, row, values } of lines) {
    const lit = row.classList.toggle("lit", key !== "" && key === frame.lit);
    typeset(values, Object.hasOwn(frame.values, key) ? frame.values[key] : []);
    if (lit) byId("listing").scrollTop = row.offsetTop - byId("listing").clientHeight / 2;
  }
  for (const move of cursors) move(frame.iteration);
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function go(index) {
  pause();
  show(index);
}

function toggle() {
  if (timer !== null) return pause();
  const atEnd = () => scrubber.value === scrubber.max;
  if (atEnd()) show(0);
  byId("play").textContent = "Pause";
  timer = setInterval(() => (atEnd() ? pause() : show(scrubber.valueAsNumber + 1)), 450);
}

for (const id of ["title", "description", "solver", "source"]) byId(id).textContent = data[id];
for (const warning of data.warnings) add(byId("warnings"), "p", "", warning);
for (const run of data.runs.length > 1 ? data.runs : []) {
  add(byId("runs"), "span", "", `● ${run.name}`).style.color = run.colour;
}
byId("picture").alt = data.view;
const lines = data.listing.map(makeLine);
const cursors = data.plots.map(makePlot);
const stepBy = (count) => go(scrubber.valueAsNumber + count);
scrubber.max = data.frames.length - 1;
scrubber.addEventListener("input", () => stepBy(0));
byId("play").addEventListener("click", toggle);
byId("back").addEventListener("click", () => stepBy(-1));
byId("next").addEventListener("click", () => stepBy(1));
document.addEventListener("keydown", (event) => {
  const keys = { ArrowLeft: () => stepBy(-1), ArrowRight: () => stepBy(1), " ": toggle };
  const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
  if (Object.hasOwn(keys, event.key) && !pressesButton && !event.altKey) {
    event.preventDefault();
    keys[event.key]();
  }
});
show(0);
