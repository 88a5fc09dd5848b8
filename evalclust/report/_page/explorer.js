"use strict";

// The user's text reaches the page only as text nodes, and Plotly only through `literal`.
const root = document.getElementById("explorer");
const data = JSON.parse(document.getElementById("explorer-data").textContent);
const [map, flow, flowFrom, flowTo, tip] = ["map", "flow", "flow-from", "flow-to", "tip"].map((id) =>
  document.getElementById(id),
);
const state = { answer: 0, cluster: null, pointer: [0, 0] };
const MOST_NUMBERED = 15;
const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5f6b76" };

// Plotly reads tags, entities and %{templates} in its texts.
const literal = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const colourOf = (answer, cluster) => answer.colours[cluster] ?? data.noise;
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

function nameOf(answer, cluster) {
  if (cluster < 0) return cluster === data.smaller ? "smaller clusters" : "noise";
  return answer.names[cluster] ? `${cluster}: ${answer.names[cluster]}` : String(cluster);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function showTip(title, pairs, event) {
  const list = element("dl", ...pairs.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  tip.replaceChildren(element("b", title), list);
  tip.hidden = false;
  const [x, y] = event?.clientX === undefined ? state.pointer : [event.clientX, event.clientY];
  const { width, height } = tip.getBoundingClientRect();
  tip.style.left = `${Math.max(4, x + 16 + width < document.documentElement.clientWidth ? x + 16 : x - 16 - width)}px`;
  tip.style.top = `${Math.max(4, Math.min(y + 12, innerHeight - height - 4))}px`;
}

function hideTip() {
  tip.hidden = true;
  map.classList.remove("over");
}

function showRow(row, event) {
  const answer = data.answers[state.answer];
  const cluster = answer.labels[row];
  const pairs = [["row", data.index[row]], ...data.columns.map((name, at) => [name, data.cells[at][row] || "–"])];
  if (data.hiddenColumns) pairs.push(["…", counted(data.hiddenColumns, "more column")]);
  const title = `Cluster ${nameOf(answer, cluster)} (confidence ${answer.confidence[row]}%)`;
  showTip(cluster < 0 ? "Noise" : title, pairs, event);
  map.classList.add("over");
}

// A trace for each colour, not for each cluster, of which there may be thousands. The selected one lies on top.
function pointTraces(answer, { x, y }) {
  const groups = new Map([data.noise, ...answer.colours, "selected"].map((key) => [key, []]));
  answer.labels.forEach((it, row) => groups.get(it === state.cluster ? "selected" : colourOf(answer, it)).push(row));
  const size = Math.min(9, Math.max(4, 150 / Math.sqrt(x.length)));
  return [...groups].map(([key, rows]) => ({
    type: "scatter",
    mode: "markers",
    hoverinfo: "none",
    x: rows.map((row) => x[row]),
    y: rows.map((row) => y[row]),
    customdata: rows,
    opacity: state.cluster === null || key === "selected" ? 0.9 : 0.2,
    marker: {
      color: key === "selected" ? colourOf(answer, state.cluster) : key,
      size: key === "selected" ? size + 1.5 : key === data.noise ? 0.75 * size : size,
    },
  }));
}

// Each of a few clusters has its number on the row that is nearest to its middle.
function clusterNumbers(answer, { x, y }) {
  const few = answer.names.length <= MOST_NUMBERED ? [...answer.names.keys()] : [state.cluster];
  return few.flatMap((cluster) => {
    const rows = [...x.keys()].filter((row) => answer.labels[row] === cluster);
    if (!rows.length) return [];
    const [across, up] = [x, y].map((axis) => Float64Array.from(rows, (row) => axis[row]).sort()[rows.length >> 1]);
    const away = (row) => Math.hypot(x[row] - across, y[row] - up);
    const spot = rows.reduce((best, row) => (away(row) < away(best) ? row : best));
    const look = { showarrow: false, bgcolor: "#ffffffcc", font: { color: "#1f2933" }, yshift: 12 };
    return [{ x: x[spot], y: y[spot], text: `<b>${cluster}</b>`, ...look }];
  });
}

function mapAxes(plane) {
  const [xaxis, yaxis] = plane.names.map((name) => ({
    title: { text: literal(name), standoff: 6 },
    automargin: true,
    zeroline: false,
    gridcolor: "#f0f2f4",
    exponentformat: "e",
  }));
  if (plane.kind === "world") {
    Object.assign(xaxis, { visible: false, range: [-2.02, 2.02] });
    Object.assign(yaxis, { visible: false, range: [-1.02, 1.02], scaleanchor: "x" });
  } else if (plane.kind === "region") {
    // The plate boundaries must not widen the view.
    for (const [axis, values] of [[xaxis, plane.points.x], [yaxis, plane.points.y]]) {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const margin = 0.05 * (high - low) || 0.01;
      axis.range = [low - margin, high + margin];
    }
    Object.assign(yaxis, { scaleanchor: "x", scaleratio: plane.stretch });
  } else if (plane.kind === "strip") {
    yaxis.visible = false;
  }
  return { xaxis, yaxis };
}

function drawMap() {
  const answer = data.answers[state.answer];
  const plane = data.planes[answer.plane];
  const lines = [[plane.grid, "#e1e5e9"], [plane.borders, "#8a939b"]]
    .filter(([points]) => points)
    .map(([points, color]) => ({ ...points, mode: "lines", hoverinfo: "skip", line: { color, width: 0.7 } }));
  document.getElementById("map-words").textContent = plane.words;
  const layout = {
    ...mapAxes(plane),
    annotations: clusterNumbers(answer, plane.points),
    font,
    hovermode: "closest",
    margin: { l: 2, r: 2, t: 2, b: 2 },
    showlegend: false,
    uirevision: answer.plane + 1, // The zoom stays while the plane does.
  };
  const config = { responsive: true, displaylogo: false, showTips: false, doubleClick: "reset" };
  config.modeBarButtons = [["zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.react(map, [...lines, ...pointTraces(answer, plane.points)], layout, config);
}

// The links between two answers, and a node for each end that they have.
function flowGraph(from, to) {
  const stored = data.flows[`${Math.min(from, to)}-${Math.max(from, to)}`];
  const links = stored.map(([a, b, rows]) => (from < to ? [a, b, rows] : [b, a, rows]));
  const nodes = [from, to].flatMap((place, side) =>
    [...new Set(links.map((link) => link[side]))].map((cluster) => {
      const rows = links.reduce((sum, link) => sum + (link[side] === cluster ? link[2] : 0), 0);
      const answer = data.answers[place];
      return { place, cluster, rows, name: nameOf(answer, cluster), colour: colourOf(answer, cluster) };
    }),
  );
  const at = (place, cluster) => nodes.findIndex((node) => node.place === place && node.cluster === cluster);
  return { nodes, links: links.map(([a, b, rows]) => ({ source: at(from, a), target: at(to, b), rows })) };
}

function drawFlow() {
  if (!flow) return;
  const ends = [Number(flowFrom.value), Number(flowTo.value)];
  const { nodes, links } = (state.graph = flowGraph(...ends));
  const isSelected = (node) => node.place === state.answer && node.cluster === state.cluster;
  const ink = ({ source, target }) =>
    !nodes.some(isSelected) ? "59" : isSelected(nodes[source]) || isSelected(nodes[target]) ? "b3" : "1f";
  const trace = {
    type: "sankey",
    arrangement: "fixed",
    textfont: { ...font, color: "#1f2933" },
    node: {
      label: nodes.map((node) => literal(shortened(node.name, Math.max(8, Math.floor(flow.clientWidth / 17))))),
      color: nodes.map((node) => node.colour),
      hoverinfo: "none",
      line: { width: 0 },
      pad: 12,
      thickness: 14,
    },
    link: {
      source: links.map((link) => link.source),
      target: links.map((link) => link.target),
      value: links.map((link) => link.rows),
      color: links.map((link) => nodes[link.source].colour + ink(link)),
      hoverinfo: "none",
    },
  };
  const most = Math.max(...ends.map((place) => nodes.filter((node) => node.place === place).length));
  const layout = { height: Math.max(260, 28 * most), margin: { l: 2, r: 2, t: 8, b: 10 }, font };
  flow.style.height = `${layout.height}px`;
  return Plotly.react(flow, [trace], layout, { responsive: true, displayModeBar: false });
}

function showFlow(point, event) {
  const { nodes, links } = state.graph;
  const link = point.source ? links[point.pointNumber] : null;
  const ends = link ? [nodes[link.source], nodes[link.target]] : [nodes[point.pointNumber]];
  const share = (node) => (link ? `${Math.round((100 * link.rows) / node.rows)}% of ` : "");
  const pairs = ends.map((node) => [`answer ${node.place + 1}`, share(node) + node.name]);
  showTip(counted((link ?? ends[0]).rows, "row"), pairs, event);
}

// Within its own box alone: the page stays where it is.
function reveal(cell) {
  const box = cell.closest(".scroll");
  const [inner, outer] = [cell.getBoundingClientRect(), box.getBoundingClientRect()];
  if (cell.matches("tr") && (inner.top < outer.top + 30 || inner.bottom > outer.bottom)) {
    box.scrollTop += inner.top - outer.top - outer.height / 2;
  } else if (cell.matches("th") && (inner.left < outer.left + 110 || inner.right > outer.right)) {
    box.scrollLeft += inner.left - outer.left - outer.width / 2;
  }
}

function markTables() {
  const { answer, cluster } = state;
  const name = cluster === null ? "" : nameOf(data.answers[answer], cluster);
  const within = (selector) => root.querySelectorAll(`[data-answer="${answer}"] ${selector}`);
  for (const it of within("[data-cluster]")) it.classList.toggle("selected", Number(it.dataset.cluster) === cluster);
  for (const it of within("td button")) it.setAttribute("aria-pressed", it.closest("tr").matches(".selected"));
  for (const box of within(".typical")) {
    const seen = new Map();
    for (const row of box.querySelectorAll("tbody tr")) {
      seen.set(row.dataset.cluster, (seen.get(row.dataset.cluster) ?? 0) + 1);
      row.hidden = name ? !row.matches(".selected") : seen.get(row.dataset.cluster) > Number(box.dataset.each);
    }
    box.querySelector(".of").textContent = name && ` of cluster ${name}`;
  }
  within(":is(tr, th).selected").forEach((it) => it.closest(".typical") || reveal(it));
  const clear = element("button", "Show all");
  clear.addEventListener("click", () => show(answer, null));
  const words = name ? ["Selected: cluster ", element("bdi", name), clear] : [];
  document.getElementById("selection").replaceChildren(...words);
}

async function show(answer, cluster) {
  Object.assign(state, { answer, cluster });
  root.setAttribute("aria-busy", true);
  for (const it of root.querySelectorAll("[data-answer]")) it.hidden = Number(it.dataset.answer) !== answer;
  for (const it of root.querySelectorAll(".answers button")) it.setAttribute("aria-pressed", it.value === `${answer}`);
  markTables();
  await Promise.all([drawMap(), drawFlow()]);
  root.setAttribute("aria-busy", false);
}

const toggle = (answer, cluster) =>
  show(answer, cluster < 0 || (answer === state.answer && cluster === state.cluster) ? null : cluster);

function listenToFlow() {
  flow.on("plotly_hover", ({ points, event }) => showFlow(points[0], event));
  flow.on("plotly_unhover", hideTip);
  flow.on("plotly_click", ({ points: [point] }) => {
    const node = state.graph.nodes[point.pointNumber];
    if (!point.source && node) toggle(node.place, node.cluster);
  });
  for (const [changed, other] of [[flowFrom, flowTo], [flowTo, flowFrom]]) {
    changed.addEventListener("change", () => {
      if (other.value === changed.value) other.value = changed.value === "0" ? "1" : "0";
      drawFlow();
    });
  }
}

function onClick({ target }) {
  const [button, cell] = [target.closest(".answers button"), target.closest("[data-cluster]")];
  if (button) {
    [flowFrom.value, flowTo.value] = ["0", button.value === "0" ? "1" : button.value];
    show(Number(button.value), null);
  } else if (cell && (target.closest("button") || getSelection().isCollapsed)) {
    toggle(state.answer, Number(cell.dataset.cluster));
  }
}

async function start() {
  root.classList.add("live");
  root.querySelector(".beside").classList.toggle("world", data.planes[0].kind === "world");
  for (const cell of root.querySelectorAll(".clusters td:first-child")) {
    cell.append(element("button", ...cell.childNodes));
  }
  if (flow) [flowFrom.value, flowTo.value] = ["0", "1"];
  await show(0, null);
  root.addEventListener("click", onClick);
  root.addEventListener("pointermove", (event) => (state.pointer = [event.clientX, event.clientY]));
  addEventListener("keydown", ({ key }) => key === "Escape" && state.cluster !== null && show(state.answer, null));
  addEventListener("scroll", hideTip, { passive: true });
  map.on("plotly_hover", ({ points, event }) => showRow(points[0].customdata, event));
  map.on("plotly_unhover", hideTip);
  map.on("plotly_click", ({ points }) => toggle(state.answer, data.answers[state.answer].labels[points[0].customdata]));
  if (flow) listenToFlow();
}

start();
