// The residents' map. It calls `picked` with the home nearest to a tap, or with -1 where none is near.
const NEAR_PIXELS = 30, NEAR_STEPS = 100, MOST_DOTS = 25000, MOST_NAMES = 60, MOST_SHELTERS = 2000, LEAST_SHAPE = 2.2;
const ALL_LAYERS = { streets: true, hazard: true };
const plainText = (text) => text; // For ground.js: the names in this page's data are not escaped.

function townMap(element, town, picked) {
  const map = L.map(element, { crs: L.CRS.Simple, attributionControl: false, minZoom: -16, maxZoom: 3, zoomSnap: 0.1 });
  const { homes, shelters } = town, colourOf = (row) => town.colours[shelters.shade[row]];
  const sample = (rows, most) => rows.filter((_, at) => at % Math.ceil(rows.length / most) === 0);
  let home = -1, route = null, marked = [], own = [];

  function frame(path, maxZoom) {
    const box = L.bounds([path[0], path[1]], [path[0], path[1]]);
    for (let at = 0; at < path.length; at += 2) box.extend(L.point(path[at], path[at + 1]));
    const corners = L.latLngBounds(map.unproject(box.min, 0), map.unproject(box.max, 0));
    map.fitBounds(corners, { padding: own.length ? [56, 40] : [12, 12], maxZoom, animate: false });
  }

  function draw() {
    const pen = penOf(map, layer), here = shapesOf(pen, homes), there = shapesOf(pen, shelters);
    for (const paint of [paintBackdrop, paintStreets, paintHazard]) paint(pen, town.ground, ALL_LAYERS);
    const all = here.inView(), shown = sample(all, MOST_DOTS), dot = here.square(all.length > 4000 ? 0.7 : all.length > 600 ? 1.2 : 2.2);
    for (const fill of [...town.colours, GREY]) {
      const rows = shown.filter((row) => (homes.to[row] >= 0 ? colourOf(homes.to[row]) : GREY) === fill);
      const shaped = (row) => here.reach(row) > LEAST_SHAPE;
      inkEach(pen, { fill, fillAlpha: 0.35, line: fill, width: 0.5 }, rows.filter(shaped), (row) => traceRings(pen, homes.shapes[row]));
      inkEach(pen, { fill, fillAlpha: home >= 0 || marked.length ? 0.55 : 1 }, rows.filter((row) => !shaped(row)), dot);
    }
    for (const row of sample(marked, MOST_SHELTERS)) ink(pen, { fill: homes.to[row] >= 0 ? colourOf(homes.to[row]) : GREY, line: INK }, () => here.square(3.5)(row));
    if (home >= 0 && homes.shapes) ink(pen, { line: INK, width: 1.5 }, () => traceRings(pen, homes.shapes[home]));
    if (route) {
      ink(pen, { line: "white", width: 8 }, () => trace(pen, route));
      ink(pen, { line: INK, width: 4, dash: town.ways ? [] : [8, 6] }, () => trace(pen, route));
    }
    const others = sample(there.inView(), MOST_SHELTERS).filter((row) => !own.includes(row)), crowded = others.length > MOST_NAMES;
    const radius = (row) => (own.includes(row) ? 14 : crowded ? 3 : 10), room = roomOf(pen);
    for (const row of [...others, ...own]) {
      const [x, y, r] = [there.x(row), there.y(row), radius(row)];
      ink(pen, { fill: "white", line: colourOf(row), width: own.includes(row) ? 4 : 2.5 }, () => there.circle(r)(row));
      setType(pen.ctx, `700 ${r}px`, INK, "center");
      if (own.includes(row) || !crowded) pen.ctx.fillText(shelters.number[row], x, y + 1);
      room.take([x - r, y - r, x + r, y + r]);
    }
    if (home >= 0) ink(pen, { fill: INK, line: "white", width: 2 }, () => here.square(7)(home));
    if (home >= 0) room.take([here.x(home) - 8, here.y(home) - 8, here.x(home) + 8, here.y(home) + 8]);
    const named = own.filter((row) => cell(shelters, "name", row));
    writeNames(pen, named.map((row) => ({ text: shelters.name[row], x: there.x(row), y: there.y(row), radius: radius(row) })), 13, room);
    view.streetNames = writeStreetNames(pen, town.ground, room);
  }

  function pick(latlng) {
    const { x, y } = map.project(latlng, 0), found = nearestHome(homes, x, y);
    picked(found.gap <= Math.max(NEAR_STEPS, NEAR_PIXELS / map.getZoomScale(map.getZoom(), 0)) ? found.home : -1);
  }

  const point = (part) => (row) => [part.at[2 * row], part.at[2 * row + 1]];
  const view = {
    map,
    // One home with its route, or else some homes and shelters.
    show(row, someHomes = [], someShelters = []) {
      [home, marked] = [row, someHomes];
      route = home >= 0 && homes.to[home] >= 0 ? routeOf(town, home) : null;
      own = route ? [homes.to[home]] : someShelters;
      const path = route ?? [...(home >= 0 ? [home] : marked).flatMap(point(homes)), ...own.flatMap(point(shelters))];
      if (path.length) frame(path, 0.5);
      layer._update();
    },
    look: ({ x, y }) => map.setView(map.unproject([x, y], 0), -1, { animate: false }),
  };

  frame(homes.at, 0);
  const layer = paintedLayer(() => draw());
  layer.addTo(map);
  map.on("click", (event) => pick(event.latlng));
  element.addEventListener("keydown", (event) => event.key === "Enter" && event.target === element && pick(map.getCenter()));
  return view;
}
