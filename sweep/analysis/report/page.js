"use strict";

// Names from the cube reach the page only as text nodes, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FRAME = { left: 62, right: 446, top: 14, bottom: 244 };
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

const menus = data.menus.map((settings) => {
  const menu = document.createElement("select");
  menu.setAttribute("aria-label", settings[0].split(" = ")[0]);
  menu.append(...settings.map((setting) => new Option(setting)));
  menu.addEventListener("change", showPlane);
  return menu;
});
let plane = data.planes[0];
let column = plane.first % data.columns.length;
let row = Math.floor(plane.first / data.columns.length);

const whole = (number) => number.toLocaleString("en-US");
const percent = (share) => `${Number((100 * share).toPrecision(4))}%`;
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const placeOf = (i, j) => [data.columns[i], data.rows[j]].filter(Boolean).join(", ");

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(byId("histogram").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function showPlane() {
  plane = data.planes[menus.reduce((index, menu) => index * menu.length + menu.selectedIndex, 0)];
  byId("caption").textContent = plane.caption;
  byId("picture").src = plane.image;
  showCell();
}

function showCell() {
  const cell = row * data.columns.length + column;
  byId("place").textContent = placeOf(column, row) || "The only cell";
  const numbers = Object.entries(plane.numbers);
  byId("numbers").replaceChildren(
    ...numbers.flatMap(([name, values]) => [element("dt", name), element("dd", values[cell])]),
  );
  byId("maps").replaceChildren(byId("picture"), ...plane.panels.map(marker));
  byId("sizes").hidden = !plane.counts;
  if (plane.counts) showHistogram(cell);
}

function marker({ x, y }) {
  const box = Object.assign(element("div"), { className: "marker" });
  box.style.inset = [1 - y[row + 1], 1 - x[column + 1], y[row], x[column]].map(percent).join(" ");
  return box;
}

function cellAt(event) {
  const box = byId("picture").getBoundingClientRect();
  const find = (edges, share) => edges.findIndex((edge) => edge > share) - 1;
  return plane.panels
    .map(({ x, y }) => [
      find(x, (event.clientX - box.left) / box.width),
      find(y, (box.bottom - event.clientY) / box.height),
    ])
    .find(([i, j]) => i >= 0 && j >= 0);
}

// The stored bins are finer than the shown ones, and -n stands for n empty ones.
function binsOf(cell, edges) {
  const bins = edges.slice(1).map((stop, i) => ({ start: edges[i], stop, local: 0, global: 0 }));
  const counts = plane.counts[cell].flatMap((count) => (count < 0 ? Array(-count).fill(0) : count));
  counts.forEach((count, index) => {
    const size = plane.edges[index];
    const bin = bins.find((each) => size < each.stop);
    if (count) bin[size < plane.cutoffs[cell] ? "local" : "global"] += count;
  });
  return bins;
}

function roundTicks(largest, smallestStep) {
  const unit = 10 ** Math.floor(Math.log10(largest / 5));
  const step = [1, 2, 5, 10].find((each) => largest / (each * unit) <= 6) * unit;
  const size = Math.max(step, smallestStep);
  return Array.from({ length: Math.floor(largest / size + 1e-9) + 1 }, (_, i) => i * size);
}

function showHistogram(cell) {
  const isLog = byId("log").checked;
  const edges = plane.scales[isLog ? "log" : "linear"];
  const bins = binsOf(cell, edges);
  const total = sum(bins.map((bin) => bin.local + bin.global));
  for (const [group, sign] of [["local", "<"], ["global", "≥"]]) {
    const share = percent(sum(bins.map((bin) => bin[group])) / total);
    const text = `${group}, ${sign} ${whole(plane.cutoffs[cell])}: ${share}`;
    document.querySelector(`#key .${group}`).textContent = total ? text : "";
  }
  const label = (text, x, y, more = {}) => shape("text", { x, y, "text-anchor": "middle", ...more }, text);
  if (!total) return byId("histogram").replaceChildren(label("No replica is done yet.", 240, 140));

  const bend = isLog ? Math.log : Number;
  const [low, high] = [bend(0.5), bend(edges.at(-1) - 0.5)];
  const tallest = Math.max(...bins.map((bin) => bin.local + bin.global)) / total;
  const across = (size) => FRAME.left + ((FRAME.right - FRAME.left) * (bend(size) - low)) / (high - low);
  const up = (share) => FRAME.bottom - ((FRAME.bottom - FRAME.top) * share) / tallest;
  const largest = edges.at(-1) - 1;
  const decades = Array.from(String(largest), (_, power) => 10 ** power);
  const sizes = isLog ? decades : roundTicks(largest, 1).map((size) => size || 1);
  byId("histogram").replaceChildren(
    ...roundTicks(tallest, 0).flatMap((share) => [
      shape("line", { x1: FRAME.left, x2: FRAME.right, y1: up(share), y2: up(share) }),
      label(percent(share), FRAME.left - 6, up(share) + 4, { "text-anchor": "end" }),
    ]),
    ...sizes.flatMap((size) => [
      shape("line", { x1: across(size), x2: across(size), y1: FRAME.top, y2: FRAME.bottom + 4 }),
      label(whole(size), across(size), FRAME.bottom + 18),
    ]),
    label("final size", (FRAME.left + FRAME.right) / 2, FRAME.bottom + 38),
    label("share of outbreaks", -(FRAME.top + FRAME.bottom) / 2, 12, { transform: "rotate(-90)" }),
    ...bins.flatMap((bin) => bars(bin, total, across, up)),
  );
}

function bars(bin, total, across, up) {
  const [left, right] = [across(bin.start - 0.5), across(bin.stop - 0.5)];
  const sizes = [...new Set([bin.start, bin.stop - 1])].map(whole).join(" to ");
  return ["local", "global"].filter((group) => bin[group]).map((group) => {
    const base = up(group === "global" ? bin.local / total : 0);
    const height = Math.max(1, FRAME.bottom - up(bin[group] / total));
    const amount = plane.isLaw ? percent(bin[group] / total) : `${whole(bin[group])} of ${whole(total)}`;
    const box = { class: group, x: left, y: base - height, width: Math.max(1, right - left - 0.6), height };
    return shape("rect", box, shape("title", {}, `size ${sizes}: ${amount}`));
  });
}

byId("maps").addEventListener("click", (event) => {
  [column, row] = cellAt(event) ?? [column, row];
  showCell();
});
byId("maps").addEventListener("mousemove", (event) => {
  const cell = cellAt(event);
  byId("pointed").textContent = cell ? placeOf(...cell) : "";
});
byId("maps").addEventListener("keydown", (event) => {
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  const within = (index, values) => Math.min(Math.max(index, 0), values.length - 1);
  column = within(column + STEPS[event.key][0], data.columns);
  row = within(row + STEPS[event.key][1], data.rows);
  showCell();
});
byId("log").addEventListener("change", showCell);
byId("menus").append(...menus);
byId("omissions").textContent = data.omissions.join(" ");
showPlane();
