// Draws the network for a view: roads on a canvas, and sites, closure marks and labels above it in SVG.
const COLOURS = {
  idle: "#c9d1d9", main: "#a5b0bb", flow: "#2f74b8", more: "#0a9e6b", less: "#7d8791", closed: "#15191e",
  dearer: ["#fdeaa8", "#fdd072", "#fba45a"], unmet: "#f7968f", chosen: "#d6219b", way: "#7a30d9", area: "#9ccbf077",
  step: "#e8820c",
};
const MOST_SITES = 1500;
const MOST_LABELS = 60;

function pathOf(lines) {
  const path = new Path2D();
  for (const { points } of lines) points.forEach(({ x, y }, at) => (at ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    groups.has(key) ? groups.get(key).push(item) : groups.set(key, [item]);
  }
  return [...groups].sort(([a], [b]) => a - b);
}

// Each stroke is a path with its colour and width, and the layer that can hide it.
function strokesOf({ roads, steps }, data) {
  const most = roads.reduce((most, road) => Math.max(most, road.flow, road.baseline_flow ?? 0), 0);
  const boldest = roads.length < 200 ? 8 : 4;
  const width = (flow) => Math.round(2 * (0.9 + boldest * Math.sqrt(flow / (most || 1)))) / 2;
  const byFlow = (layer, colour, chosen, flowOf, more = 0, dash = []) =>
    grouped(chosen, (road) => width(flowOf(road))).map(([own, group]) => ({ layer, colour, width: own + more, dash, path: pathOf(group) }));
  const used = roads.filter((road) => road.flow > 0);
  const isMore = (road) => road.flow > (road.baseline_flow ?? Infinity);
  const isCutting = (road) => road.delta_unmet > 0 && !data.isPriced;
  const dearer = roads.filter((road) => road.delta_cost > 0 && !isCutting(road));
  // A few roads may do many times the damage of all the others, so the scale ends short of those.
  const dearest = dearer.map((road) => road.delta_cost).sort((a, b) => b - a)[Math.floor(dearer.length / 40)];
  const shade = (road) => [0.08, 0.2, 0.5].filter((share) => road.delta_cost >= share * dearest).length - 1;
  const halo = (colour, chosen) => byFlow("damage", colour, chosen, (road) => road.flow, colour === COLOURS.unmet && chosen.length > 150 ? 3 : 9);
  const plain = (colour, width, chosen, dash = []) => ({ colour, width, dash, path: pathOf(chosen) });
  const closed = roads.filter((road) => road.closed);
  const idle = data.showsIdle ? roads : used;
  const ring = ([x, y]) => (([across, down]) => ({ points: across.map((each, at) => ({ x: each, y: down[at] })) }))([summed(x), summed(y)]);
  return [
    ...data.areas.map((rings) => ({ colour: COLOURS.area, isFilled: true, width: 1, dash: [], path: pathOf(rings.map(ring)) })),
    ...COLOURS.dearer.flatMap((colour, step) => halo(colour, dearer.filter((road) => shade(road) === step))),
    ...halo(COLOURS.unmet, roads.filter(isCutting)),
    plain(COLOURS.idle + (data.hasLanes && roads.length > 100 ? "66" : ""), roads.length < 5000 ? 1 : 0.7, idle.filter((road) => !road.isMain)),
    plain(COLOURS.main, 1.2, idle.filter((road) => road.isMain)),
    ...byFlow("moved", COLOURS.less, roads.filter((road) => road.flow < road.baseline_flow && !road.closed), () => 0, 1, [4, 4]),
    ...byFlow("flows", COLOURS.closed, used.filter((road) => road.is_full), (road) => road.flow, 3),
    ...byFlow("flows", COLOURS.flow, used, (road) => road.flow),
    ...byFlow("moved", COLOURS.more, used.filter(isMore), (road) => road.flow),
    ...byFlow("moved", "#ffffffcc", used.filter((road) => road.flow < road.baseline_flow), () => 0, 0, [3, 4]),
    plain(COLOURS.closed + (closed.length > 200 ? "99" : ""), closed.length > 200 ? 1.1 : data.hasLanes ? 1.5 : 2.5, closed, data.hasLanes ? [6, 5] : []),
    plain(COLOURS.step, 4, steps.flat()),
  ];
}

function paint(canvas, view, strokes) {
  const ratio = devicePixelRatio;
  [canvas.width, canvas.height] = [view.width * ratio, view.height * ratio];
  const pen = canvas.getContext("2d");
  const origin = view.toScreen({ x: 0, y: 0 });
  pen.setTransform(view.scale * ratio, 0, 0, view.scale * ratio, origin.x * ratio, origin.y * ratio);
  pen.lineJoin = "round";
  for (const { colour, width, dash, path, isFilled } of strokes) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width / view.scale, lineCap: dash.length ? "butt" : "round" });
    pen.setLineDash(dash.map((length) => length / view.scale));
    if (isFilled) pen.fill(path, "evenodd");
    pen.stroke(path);
  }
}

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS(document.querySelector("#map svg").namespaceURI, tag);
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  element.textContent = text;
  return element;
}

function pointAlong({ points }, share) {
  const at = share * (points.length - 1);
  const [a, b] = [points[Math.floor(at)], points[Math.ceil(at)]];
  return { x: a.x + (at % 1) * (b.x - a.x), y: a.y + (at % 1) * (b.y - a.y) };
}

// Returns the sites that it drew, with their places on the screen.
function mark(svg, view, network, data, chosenSites) {
  const amount = (site) => Math.max(site.supply, site.demand);
  const isSource = (site) => site.supply > site.demand;
  const most = network.sites.reduce((most, site) => Math.max(most, amount(site)), 0) || 1;
  const inView = network.sites.map((site) => ({ site, ...view.toScreen(site) })).filter((dot) => view.holds(dot));
  const dots = inView.slice(0, MOST_SITES);
  const crowding = Math.min(1, Math.max(0.5, Math.sqrt((view.width * view.height) / dots.length) / 90));
  const marks = dots.map((dot) => {
    const { site, x, y } = dot;
    const r = (dot.radius = crowding * ((site.unmet ? 5 : 3.5) + 5 * Math.sqrt(amount(site) / most)));
    const role = site.unmet ? "short" : isSource(site) ? "source" : amount(site) ? "sink" : "junction";
    const style = { class: role + (chosenSites.includes(site) ? " chosen" : "") };
    if (role === "source") return svgElement("rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, rx: 1.5, ...style });
    return svgElement("circle", { cx: x, cy: y, r, ...style });
  });
  const rank = ({ site }) => (chosenSites.includes(site) ? 0 : site.unmet ? 1 : isSource(site) ? 2 : 3);
  const crosses = crossesFor(view, network, data);
  const obstacles = dots.filter((dot) => dots.length < 80 || rank(dot) < 3);
  const steps = stepsFor(view, network.steps, dots);
  const labels = labelsFor(view, [...dots].sort((a, b) => rank(a) - rank(b)).slice(0, 300), [...obstacles, ...steps], crosses, isSource);
  const numbered = ({ x, y, radius, number }) => [
    svgElement("circle", { class: "step", cx: x, cy: y, r: radius }),
    svgElement("text", { class: "number", x, y, "text-anchor": "middle" }, number),
  ];
  const cross = ({ x, y, radius }) => svgElement("path", { class: "closed", d: `M${x - radius} ${y - radius}l${2 * radius} ${2 * radius}m0 ${-2 * radius}l${-2 * radius} ${2 * radius}` });
  const ring = (road) => (({ x, y }) => svgElement("circle", { class: "protected", cx: x, cy: y, r: 13 }))(view.toScreen(pointAlong(road, 0.5)));
  svg.replaceChildren(...network.roads.filter((road) => road.is_protected).map(ring), ...marks.reverse(), ...crosses.map(cross), ...labels, ...steps.flatMap(numbered));
  return dots;
}

// Beside each step's roads, so that a short one stays in sight. Where there is no room for all, the earlier ones get it.
function stepsFor(view, steps, dots) {
  const marks = [];
  steps.forEach((roads, at) => {
    if (!roads.length) return;
    const middle = view.toScreen(pointAlong(roads[roads.length >> 1], 0.5));
    const hidesASite = ({ x, y }) => dots.some((dot) => Math.hypot(dot.x - x, dot.y - y) < 14);
    const corners = [[10, -10], [-10, -10], [10, 10], [-10, 10]].map(([dx, dy]) => ({ x: middle.x + dx, y: middle.y + dy }));
    corners.sort((a, b) => hidesASite(a) - hidesASite(b));
    const free = corners.find((spot) => marks.every(({ x, y }) => Math.max(Math.abs(x - spot.x), Math.abs(y - spot.y)) >= 18));
    if (free) marks.push({ ...free, radius: 9, number: at + 1 });
  });
  return marks;
}

// One for each closed road that the usual plan takes, or for each of a few; none on top of another.
function crossesFor(view, network, data) {
  const closed = network.roads.filter((road) => road.closed);
  const telling = closed.length > 200 ? closed.filter((road) => road.baseline_flow > 0) : closed;
  // Lanes between two columns cross each other near the middle, where a mark could mean either.
  const share = data.hasLanes && !data.isGeographic ? 0.17 : 0.5;
  const [crosses, room] = [[], closed.length > 30 ? 48 : 9];
  for (const road of telling) {
    const point = view.toScreen(pointAlong(road, share));
    if (crosses.length < 300 && view.holds(point) && crosses.every(({ x, y }) => Math.hypot(x - point.x, y - point.y) > room)) {
      crosses.push({ ...point, radius: closed.length > 200 ? 3.5 : 5 });
    }
  }
  return crosses;
}

// As many names as fit without touching each other, a site or the edge; nor a cross, if there is a choice.
function labelsFor(view, dots, obstacles, crosses, prefersLeft) {
  const ruler = new OffscreenCanvas(1, 1).getContext("2d");
  ruler.font = "12px system-ui, sans-serif";
  const [taken, avoided] = [obstacles, crosses].map((marks) => marks.map(({ x, y, radius }) => [x - radius, y - radius, x + radius, y + radius]));
  const touches = ([a, b, c, d], boxes) => boxes.some(([e, f, g, h]) => a < g && e < c && b < h && f < d);
  taken.push([view.width - 48, 0, view.width, 112]);
  const labels = [];
  for (const { site, x, y, radius } of dots) {
    const text = site.name.length > 26 ? site.name.slice(0, 25) + "…" : site.name;
    const [width, gap] = [ruler.measureText(text).width, radius + 4];
    const sides = [[x + gap, y], [x - gap - width, y]];
    const spots = [...(prefersLeft(site) ? sides.reverse() : sides), [x - width / 2, y - gap - 7], [x - width / 2, y + gap + 7]];
    const free = spots
      .map(([left, middle]) => [left - 2, middle - 9, left + width + 2, middle + 9])
      .filter((box) => box[0] > 0 && box[1] > 0 && box[2] < view.width && box[3] < view.height && !touches(box, taken));
    const box = free.find((each) => !touches(each, avoided)) ?? free[0];
    if (box && labels.length < Math.min(MOST_LABELS, (view.width * view.height) / 13000)) {
      taken.push(box);
      labels.push(svgElement("text", { x: box[0] + 2, y: box[1] + 9 }, text));
    }
  }
  return labels;
}
