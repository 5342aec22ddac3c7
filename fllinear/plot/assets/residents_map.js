// The residents' map. It calls `picked` with the home nearest to a tap, or with -1 where none is near.
const NEAR_PIXELS = 30, NEAR_STEPS = 100, MOST_DOTS = 25000, MOST_NAMES = 60, MOST_SHELTERS = 2000, LEAST_SHAPE = 2.2;

function townMap(element, town, picked) {
  const map = L.map(element, { crs: L.CRS.Simple, attributionControl: false, minZoom: -16, maxZoom: 3, zoomSnap: 0.1 });
  const { homes, shelters } = town, colourOf = (row) => town.colours[shelters.shade[row]];
  const sample = (rows, most) => rows.filter((_, at) => at % Math.ceil(rows.length / most) === 0);
  let home = -1, route = null;

  function frame(path, maxZoom) {
    const box = L.bounds([path[0], path[1]], [path[0], path[1]]);
    for (let at = 0; at < path.length; at += 2) box.extend(L.point(path[at], path[at + 1]));
    const corners = L.latLngBounds(map.unproject(box.min, 0), map.unproject(box.max, 0));
    map.fitBounds(corners, { padding: route ? [56, 40] : [12, 12], maxZoom, animate: false });
  }

  function draw() {
    const pen = penOf(map, layer), here = shapesOf(pen, homes), there = shapesOf(pen, shelters);
    const own = home >= 0 ? homes.to[home] : -1;
    if (town.hazard) ink(pen, { fill: HAZARD, fillAlpha: 0.2 }, () => traceRings(pen, town.hazard.paths));
    if (town.streets) inkEach(pen, { line: STREET, width: pen.scale > 0.3 ? 2.5 : 1 }, town.streets.paths, (line) => trace(pen, line));
    const all = here.inView(), shown = sample(all, MOST_DOTS), dot = here.square(all.length > 4000 ? 0.7 : all.length > 600 ? 1.2 : 2.2);
    for (const fill of [...town.colours, GREY]) {
      const rows = shown.filter((row) => (homes.to[row] >= 0 ? colourOf(homes.to[row]) : GREY) === fill);
      const shaped = (row) => here.reach(row) > LEAST_SHAPE;
      inkEach(pen, { fill, fillAlpha: 0.35, line: fill, width: 0.5 }, rows.filter(shaped), (row) => traceRings(pen, homes.shapes[row]));
      inkEach(pen, { fill, fillAlpha: home >= 0 ? 0.55 : 1 }, rows.filter((row) => !shaped(row)), dot);
    }
    if (home >= 0 && homes.shapes) ink(pen, { line: INK, width: 1.5 }, () => traceRings(pen, homes.shapes[home]));
    if (route) {
      ink(pen, { line: "white", width: 8 }, () => trace(pen, route));
      ink(pen, { line: INK, width: 4, dash: town.ways ? [] : [8, 6] }, () => trace(pen, route));
    }
    const others = sample(there.inView(), MOST_SHELTERS).filter((row) => row !== own);
    const radius = (row) => (row === own ? 11 : others.length > MOST_NAMES ? 3 : 6), mine = own >= 0 ? [own] : [];
    for (const row of [...others, ...mine]) ink(pen, { fill: colourOf(row), line: INK, width: row === own ? 3 : 1 }, () => there.circle(radius(row))(row));
    if (home >= 0) ink(pen, { fill: INK, line: "white", width: 2 }, () => here.square(7)(home));
    writeNames(pen, (home >= 0 || others.length > MOST_NAMES ? mine : others).map((row) => (
      { text: cell(shelters, "name", row) || shelters.id[row], x: there.x(row), y: there.y(row), radius: radius(row) }
    )), 13);
  }

  function pick(latlng) {
    const { x, y } = map.project(latlng, 0), found = nearestHome(homes, x, y);
    picked(found.gap <= Math.max(NEAR_STEPS, NEAR_PIXELS / map.getZoomScale(map.getZoom(), 0)) ? found.home : -1);
  }

  frame(homes.at, 0);
  const layer = paintedLayer(() => draw());
  layer.addTo(map);
  map.on("click", (event) => pick(event.latlng));
  element.addEventListener("keydown", (event) => event.key === "Enter" && event.target === element && pick(map.getCenter()));

  return {
    map,
    show(row) {
      home = row;
      route = home >= 0 && homes.to[home] >= 0 ? routeOf(town, home) : null;
      if (home >= 0) frame(route || homes.at.subarray(2 * home, 2 * home + 2), 0.5);
      layer._update();
    },
  };
}
