// The map's data as objects, and the cheapest ways through it.
function summed(steps) {
  let sum = 0;
  return steps.map((step) => (sum += step));
}

function readNetwork(data) {
  const [x, y] = [summed(data.x), summed(data.y)];
  const places = summed(data.place).map((number, at) => ({ number, x: x[at], y: y[at], roads: [], exits: [], through: true }));
  for (const at of data.blocked) places[at].through = false;
  const [numbers, tails, heads] = ["number", "tail", "head"].map((column) => summed(data.roads[column]));
  let next = places.length;
  const roads = numbers.map((number, at) => {
    const [tail, head] = [places[tails[at]], places[heads[at]]];
    const points = Array.from({ length: data.roads.vertices[at] }, () => ({ x: x[next], y: y[next++] }));
    const { id, name, twoWay, cost, isMain } = data.roads;
    const road = { number, tail, head, points: points.length ? points : [tail, head], flow: 0, delta_cost: null };
    Object.assign(road, { id: id[at], name: data.names[name[at]], twoWay: twoWay[at], cost: cost[at], isMain: isMain[at] });
    tail.roads.push(road);
    head.roads.push(road);
    return road;
  });
  const { road: active, ...figures } = data.active;
  summed(active).forEach((road, at) => Object.keys(figures).forEach((name) => (roads[road][name] = figures[name][at])));
  const { place, ...columns } = data.sites;
  const sites = place.map((number, at) => {
    for (const name in columns) places[number][name] = columns[name][at];
    return places[number];
  });
  const byNumber = (items) => new Map(items.map((item) => [item.number, item]));
  addExits(data.arcs, roads, byNumber(places));
  return { places, roads, sites, road: byNumber(roads), place: byNumber(places) };
}

// Where turns or limits bear on a road it has arcs of its own, between places and further stops that stand for them.
function addExits(arcs, roads, stops) {
  const stop = (number) => stops.get(number) ?? stops.set(number, { exits: [], through: true }).get(number);
  const [from, to] = [summed(arcs.from), summed(arcs.to)];
  const counts = new Map(summed(arcs.road).map((road, at) => [roads[road], arcs.count[at]]));
  let next = 0;
  for (const road of roads) {
    road.isShut = counts.get(road) === 0;
    for (let left = counts.get(road); left; left--) stop(from[next]).exits.push([road, stop(to[next++])]);
    if (counts.has(road)) continue;
    road.tail.exits.push([road, road.head]);
    if (road.twoWay) road.head.exits.push([road, road.tail]);
  }
}

// Dijkstra's search over the roads that `mayTake` allows. Returns the roads and their cost, or null.
function cheapestWay(start, end, mayTake) {
  const reached = new Map([[start, { cost: 0 }]]);
  const heap = [[0, start]];
  while (heap.length) {
    const [cost, place] = takeLeast(heap);
    if (place === end) {
      const roads = [];
      for (let step = reached.get(end); step.road; step = reached.get(step.from)) roads.push(step.road);
      return { cost, roads: roads.reverse() };
    }
    if (cost > reached.get(place).cost || !(place.through || place === start)) continue;
    for (const [road, other] of place.exits) {
      if (mayTake(road) && !(reached.get(other)?.cost <= cost + road.cost)) {
        reached.set(other, { cost: cost + road.cost, road, from: place });
        put(heap, [cost + road.cost, other]);
      }
    }
  }
  return null;
}

function put(heap, entry) {
  let hole = heap.length;
  for (let parent; hole && heap[(parent = (hole - 1) >> 1)][0] > entry[0]; hole = parent) heap[hole] = heap[parent];
  heap[hole] = entry;
}

function takeLeast(heap) {
  const [least, last] = [heap[0], heap.pop()];
  let hole = 0;
  for (let child = 1; child < heap.length; hole = child, child = 2 * hole + 1) {
    if (child + 1 < heap.length && heap[child + 1][0] < heap[child][0]) child++;
    if (last[0] <= heap[child][0]) break;
    heap[hole] = heap[child];
  }
  if (heap.length) heap[hole] = last;
  return least;
}

// The two ends of each run of roads among these, in the direction of its one-way roads.
function endsOfRuns(roads) {
  const left = new Set(roads);
  const among = (place) => place.roads.filter((road) => roads.includes(road));
  const walk = (place) => {
    for (let road; among(place).length === 2 && (road = among(place).find((each) => left.has(each))); ) {
      left.delete(road);
      place = road.tail === place ? road.head : road.tail;
    }
    return place;
  };
  const seeds = [...roads].sort((a, b) => a.twoWay - b.twoWay);
  return seeds.flatMap((road) => (left.delete(road) ? [[walk(road.tail), walk(road.head)]] : []));
}
