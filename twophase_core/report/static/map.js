// The map's view, what is chosen on it, and the pointer and keys that change both.
const network = readNetwork(mapData);
const figure = document.getElementById("map");
const [stage, canvas, overlay, panel, scaleBar] = [".stage", "canvas", "svg", ".panel", ".scale"].map((part) => figure.querySelector(part));
const itemsOf = (row, name, items) => (row.dataset[name] ?? "").split(" ").map((number) => items.get(parseInt(number))).filter(Boolean);
network.steps = [...document.querySelectorAll("#clearing tbody tr")].map((row) => itemsOf(row, "roads", network.road));
const strokes = strokesOf(network, mapData);
const NOTHING = { closed: [], ways: [], sites: [] };
const MOST_WAYS = 12;
let [chosen, dots, isDue] = [NOTHING, [], false];

const view = {
  x: 0, y: 0, scale: 1, width: 0, height: 0, least: 0,
  toScreen({ x, y }) {
    return { x: (x - this.x) * this.scale + this.width / 2, y: (y - this.y) * this.scale + this.height / 2 };
  },
  holds({ x, y }) {
    return x > -10 && y > -10 && x < this.width + 10 && y < this.height + 10;
  },
};

function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(draw);
}

function draw() {
  isDue = false;
  const isOn = ({ layer }) => !layer || figure.querySelector(`[name=${layer}]`).checked;
  const bold = (colour, lines) => [{ colour: "#fff", width: 9 }, { colour, width: 5 }].map((pen) => ({ ...pen, dash: [], path: pathOf(lines) }));
  paint(canvas, view, [...strokes.filter(isOn), ...bold(COLOURS.way, chosen.ways), ...bold(COLOURS.chosen, chosen.closed)]);
  dots = mark(overlay, view, network, mapData, chosen.sites);
  if (mapData.isGeographic) {
    const metresInPixel = (111_195 * mapData.step) / Math.cosh(((mapData.top + view.y * mapData.step) * Math.PI) / 180) / view.scale;
    const power = 10 ** Math.floor(Math.log10(110 * metresInPixel));
    const metres = power * [5, 2, 1].find((factor) => factor * power <= 110 * metresInPixel);
    Object.assign(scaleBar, { hidden: false, textContent: metres < 1000 ? `${metres} m` : `${metres / 1000} km` });
    scaleBar.style.width = `${metres / metresInPixel}px`;
  }
}

function fit(points, margin, closest = Infinity) {
  if (!points.length) return;
  const [left, top, right, bottom] = [["x", Math.min], ["y", Math.min], ["x", Math.max], ["y", Math.max]].map(([axis, pick]) =>
    points.reduce((found, point) => pick(found, point[axis]), points[0][axis]));
  const room = [view.width - 2 * margin, view.height - 2 * margin - (panel.hidden ? 0 : panel.offsetHeight)];
  view.scale = Math.min(room[0] / (right - left || 1), Math.max(room[1], 60) / (bottom - top || 1), closest);
  Object.assign(view, { x: (left + right) / 2, y: (top + bottom) / 2 + (panel.hidden ? 0 : panel.offsetHeight / 2 / view.scale) });
  redraw();
}

// The sites and what is in use: a map may reach far beyond them.
function showEverything() {
  const inUse = network.roads.filter((road) => road.flow > 0 || road.baseline_flow > 0).flatMap((road) => road.points);
  fit(inUse.length ? [...network.sites, ...inUse] : network.places, mapData.hasLanes ? 44 : 26);
  view.least = view.scale;
}

function zoom(factor, about = { x: view.width / 2, y: view.height / 2 }) {
  const scale = Math.min(Math.max(view.scale * factor, view.least / 20), Math.max(8, view.least));
  view.x += (about.x - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y += (about.y - view.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  redraw();
}

function pan(right, down) {
  view.x -= right / view.scale;
  view.y -= down / view.scale;
  redraw();
}

const spelled = (value) => value.toLocaleString("en", Math.abs(value) < 100 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 });
const signed = (value) => (value > 0 ? "+" : "") + spelled(value);
const counting = (kind, spell = spelled) => (value) => `${spell(value)} ${mapData.units[kind]}`.trimEnd();
const [asCost, asQuantity] = [counting("cost"), counting("quantity")];

function choose(choice, title, lines = [], row = null) {
  chosen = { ...NOTHING, ...choice };
  const element = (tag, text, more = {}) => Object.assign(document.createElement(tag), { textContent: text }, more);
  const dismiss = element("button", "×", { ariaLabel: "Dismiss", className: "dismiss", onclick: () => choose({}) });
  const back = element("button", "Back to the table", { onclick: () => row.scrollIntoView({ block: "center" }) });
  panel.replaceChildren(dismiss, element("b", title), ...lines.filter(Boolean).map((line) => element("div", line)), ...(row ? [back] : []));
  panel.hidden = !title;
  for (const other of document.querySelectorAll("tr.chosen")) other.classList.remove("chosen");
  row?.classList.add("chosen");
  redraw();
}

// The cheapest way between the ends of each closed run, with today's closures too, and a sentence about them.
function waysRound(closed) {
  const runs = closed.length > 400 ? [] : mapData.hasLanes ? closed.map(({ tail, head }) => [tail, head]) : endsOfRuns(closed);
  if (!runs.length || runs.length > MOST_WAYS) return { ways: [], said: "" };
  const gone = new Set(closed);
  const found = runs.map(([start, end]) => cheapestWay(start, end, (road) => !road.closed && !gone.has(road)));
  const costs = found.map((way) => (way ? asCost(way.cost) : "none")).join("; ");
  // The page may lack roads, and knows no direction for an idle lane. The stored M* then tells whether it is right.
  const mStar = closed.length === 1 ? closed[0].m_star : null;
  if (mStar !== null && mStar !== undefined && !(Math.abs(found[0]?.cost - mStar) <= 1e-6 * mStar)) {
    return { ways: [], said: `The way round costs ${asCost(mStar)}, and is not drawn.` };
  }
  const caveat = mapData.isWhole && !mapData.hasLanes ? "" : mStar ? "" : ", among those drawn";
  const said = found.some(Boolean) ? `Way round, in violet${caveat}: ${costs}` : `There is no way round${caveat}.`;
  return { ways: found.flatMap((way) => way?.roads ?? []), said };
}

function chooseRoad(road) {
  const { ways, said } = road.closed || road.delta_cost !== null ? waysRound([road]) : { ways: [] };
  const usually = (road.baseline_flow ?? road.flow) === road.flow ? "" : `; usually ${asQuantity(road.baseline_flow)}`;
  choose({ closed: [road], ways }, road.label ?? road.name ?? road.id, [
    (road.label ?? road.name ?? road.id) !== road.id && `Id: ${road.id}`,
    `Costs ${asCost(road.cost)}${road.twoWay ? "" : ", one-way"}. ${road.closed ? "Closed" : road.isShut ? "Shut to the vehicle" : `Carries ${asQuantity(road.flow)}`}${usually}.`,
    (road.capacity ?? null) !== null && `Its capacity is ${asQuantity(road.capacity)}${road.is_full ? ", and it is full" : ""}.`,
    road.delta_cost !== null && `If it closed: cost ${counting("total", signed)(road.delta_cost)}, unmet ${counting("quantity", signed)(road.delta_unmet)}.`,
    said,
  ]);
}

function chooseSite(site, row = null) {
  const amounts = ["supply", "demand", "unmet"].filter((name) => site[name]).map((name) => `${name} ${asQuantity(site[name])}`);
  choose({ sites: [site] }, site.name, [amounts.join(", ")], row);
}

function wayAlong(places, mayTake) {
  return places.slice(1).flatMap((place, at) => {
    const direct = place.roads.find((road) => mayTake(road) && !road.isShut && [road.tail, road.head].includes(places[at]));
    if (direct && (mapData.hasLanes || places.length > 2)) return [direct];
    return mapData.hasLanes ? [{ points: [places[at], place] }] : (cheapestWay(places[at], place, mayTake)?.roads ?? []);
  });
}

function chooseRow(row) {
  const [closed, places] = [itemsOf(row, "roads", network.road), itemsOf(row, "places", network.place)];
  const headings = [...row.closest("table").tHead.rows[0].cells].map((cell) => cell.textContent);
  const figures = [...row.cells].flatMap((cell, at) => (cell.matches(".n") && cell.textContent ? [`${headings[at]} ${cell.textContent}`] : []));
  const title = [...row.cells].filter((cell) => !cell.matches(".n, .path")).slice(0, closed.length ? 1 : 2).map((cell) => [...cell.childNodes].map((node) => node.textContent.trim()).join(", ")).join(" to ");
  if (closed.length) {
    const { ways, said } = places.length ? { ways: wayAlong(places, (road) => !road.closed), said: "The way round is in violet." } : waysRound(closed);
    const ids = closed.slice(0, 3).map((road) => road.id).filter((id) => !title.includes(id)).join(", ");
    choose({ closed, ways }, title, [figures.join(" · "), said, ids && `Id: ${ids}${closed.length > 3 ? ", …" : ""}`], row);
  } else if (places.length === 1 && places[0].name) {
    chooseSite(places[0], row);
  } else {
    const ways = wayAlong(places, (road) => !road.closed && (road.flow > 0 || mapData.hasLanes));
    choose({ ways, sites: places.filter((place) => place.name) }, title, [figures.join(" · "), !places.length && "It is not on the map."], row);
  }
  const points = [...chosen.sites, ...[...chosen.closed, ...chosen.ways].flatMap((road) => road.points)];
  fit(points, 40, view.least * (network.roads.length < 200 ? 1 : points.length > 1 ? 40 : 4));
  figure.scrollIntoView({ block: "nearest" });
}

function chooseAt(point) {
  const away = ({ x, y }) => Math.hypot(x - point.x, y - point.y);
  const dot = dots.filter((each) => away(each) <= each.radius + 3).sort((a, b) => away(a) - away(b))[0];
  if (dot) return chooseSite(dot.site);
  let [nearest, least] = [null, 10];
  for (const road of network.roads) {
    const isActive = road.flow > 0 || road.closed;
    for (let at = 1; at < road.points.length && (isActive || mapData.showsIdle); at++) {
      const [a, b] = [view.toScreen(road.points[at - 1]), view.toScreen(road.points[at])];
      const [dx, dy] = [b.x - a.x, b.y - a.y];
      const share = Math.min(1, Math.max(0, ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
      const distance = away({ x: a.x + share * dx, y: a.y + share * dy }) - 3 * isActive;
      if (distance < least) [nearest, least] = [road, distance];
    }
  }
  nearest ? chooseRoad(nearest) : choose({});
}

const pointers = new Map();
let dragged = 0;
const pointOf = (event) => ({ x: event.clientX - canvas.getBoundingClientRect().left, y: event.clientY - canvas.getBoundingClientRect().top });

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  dragged = pointers.size ? Infinity : 0;
  pointers.set(event.pointerId, pointOf(event));
});
canvas.addEventListener("pointermove", (event) => {
  const [before, now] = [pointers.get(event.pointerId), pointOf(event)];
  if (!before) return;
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  const apart = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
  other ? zoom(apart(now) / apart(before), other) : pan(now.x - before.x, now.y - before.y);
  dragged += Math.hypot(now.x - before.x, now.y - before.y);
  pointers.set(event.pointerId, now);
});
canvas.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && dragged < 5 && chooseAt(pointOf(event)));
canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
canvas.addEventListener("dblclick", (event) => zoom(2, pointOf(event)));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), pointOf(event));
}, { passive: false });
stage.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  if (event.ctrlKey || event.metaKey || !(step || factor)) return;
  event.preventDefault();
  step ? pan(...step) : zoom(factor);
});
for (const button of figure.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => (Number(button.dataset.zoom) ? zoom(Number(button.dataset.zoom)) : showEverything()));
}
figure.addEventListener("change", redraw);
document.addEventListener("click", (event) => {
  const row = event.target.closest("tr[data-roads], tr[data-places]");
  if (row && getSelection().isCollapsed) chooseRow(row);
});

function resize() {
  if (view.width === stage.clientWidth && view.height === stage.clientHeight) return;
  Object.assign(view, { width: stage.clientWidth, height: stage.clientHeight });
  showEverything();
  draw();
}
figure.querySelector(".partial").hidden = mapData.isWhole;
stage.classList.toggle("small", network.places.length < 16);
resize();
new ResizeObserver(resize).observe(stage);
