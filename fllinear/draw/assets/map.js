// Joins a Folium map to the painter, the legend and the pointer.
const PLANAR_STEPS_A_DEGREE = 1000;
const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";

function latLngOf(grid, x, y) {
  if (grid.planar) return L.latLng(y / PLANAR_STEPS_A_DEGREE, x / PLANAR_STEPS_A_DEGREE);
  return L.latLng(grid.origin[1] + y * grid.step, grid.origin[0] + x * grid.step);
}

function positionOf(grid, { lat, lng }) {
  if (!grid.planar) return { x: L.Util.wrapNum(lng, [-180, 180], true), y: lat };
  const unit = PLANAR_STEPS_A_DEGREE * grid.step;
  return { x: grid.origin[0] + lng * unit, y: grid.origin[1] + lat * unit };
}

// Turns all coordinates into pixels at zoom 0, once.
function project(map, marks) {
  const projected = (path, from = 0) => {
    const out = Float64Array.from(path);
    for (let at = from; at < out.length; at += 2) {
      const point = map.project(latLngOf(marks.grid, out[at], out[at + 1]), 0);
      out.set([point.x, point.y], at);
    }
    return out;
  };
  for (const points of [marks.locations, marks.sites]) if (points) points.at = projected(points.xy);
  for (const name of ["streets", "hazard"]) marks[name] &&= marks[name].map((path) => projected(path));
  marks.catchments &&= marks.catchments.map((hull) => projected(hull, 1));
  marks.route &&= projected(marks.route);
}

function describe(marks, { site, location }) {
  const name = (points, row, what) => points.label?.[row] ?? `${what} ${(points.index?.[row] ?? row) + 1}`;
  const sites = marks.sites;
  if (site === undefined) {
    const to = marks.locations.to[location];
    const fate = to >= 0 ? `Goes to ${name(sites, to, "site")}` : { [UNREACHED]: marks.flagLabel, [STAYS]: "Does not evacuate" }[to];
    return `<b>${name(marks.locations, location, "Location")}</b>${fate ? `<br>${fate}` : ""}`;
  }
  const title = `<b>${name(sites, site, "Site")}</b><br>`, state = sites.state[site];
  if (state !== OPEN) return title + { [CANDIDATE]: "Site", [MERGED]: "A shelter that the method closed", [BARRED]: "May not open" }[state];
  const rows = [["Locations", "count"], [marks.estimateLabel, "estimate"], ["Margin", "margin"], ["Capacity", "capacity"]];
  if (sites.excess[site]) rows.push(["Over its limit by", "excess"]);
  return title + rows.map(([label, key]) => `${label}: ${whole(sites[key][site])}`).join("<br>");
}

// Leaflet wipes its canvas whenever the view jumps, and then calls _draw. Painting anywhere else is lost.
function paintedLayer(draw) {
  return new (L.Canvas.extend({ _draw: draw }))({ padding: 0.1 });
}

fllinear.start = (map, group) => {
  const on = { links: true, sites: true, barred: true, merged: true, streets: true, hazard: true };
  const state = (fllinear.state = { map, on, marks: null, chosen: -1, drawn: [], paints: 0 });
  const legend = L.DomUtil.create("div", "fl-legend", map.getContainer());
  L.DomEvent.disableClickPropagation(legend);
  const canvas = paintedLayer(() => draw()), tiles = L.tileLayer(TILES, { maxNativeZoom: 19, maxZoom: 20 });
  // Leaflet's own way to take the focus scrolls the page, and the click then misses.
  map.getContainer().addEventListener("mousedown", () => map.getContainer().focus({ preventScroll: true }), true);
  const tip = L.tooltip({ direction: "top", offset: [0, -6] });
  map.setMinZoom(map.options.crs === L.CRS.Simple ? -6 : 0).setMaxZoom(20);

  const unitsPerPixel = () => {
    const middle = map.getSize().divideBy(2), grid = state.marks.grid;
    const span = map.distance(map.containerPointToLatLng(middle), map.containerPointToLatLng(middle.add([100, 0])));
    return (span / 100) * (grid.planar ? PLANAR_STEPS_A_DEGREE * grid.step : 1);
  };
  const showScale = scaleBar(map, unitsPerPixel, () => state.marks.grid.planar);
  const pen = () => {
    const scale = map.getZoomScale(map.getZoom(), 0), origin = map.getPixelOrigin();
    const x = (value) => value * scale - origin.x, y = (value) => value * scale - origin.y;
    return { ctx: canvas._ctx, bounds: canvas._bounds, x, y, pixelsPerUnit: 1 / unitsPerPixel() };
  };
  const repaint = () => canvas._update();
  function draw() {
    if (!state.marks || !map.getSize().x) return;
    const { notes, sites } = paint(pen(), state.marks, on, state.chosen);
    const credit = [state.marks.credit, on.tiles ? "Base map © OpenStreetMap contributors" : ""];
    legend.lastChild.innerHTML = [notes.length ? `<b>${notes.join(" ")}</b>` : "", ...credit].join(" ");
    state.drawn = sites;
    map.getContainer().dataset.paints = ++state.paints;
    showScale();
  }
  canvas.addTo(map);

  const lookAt = keepView(map, group, legend, (legendHeight) => {
    const { grid, box: [west, south, east, north] } = state.marks;
    const box = L.latLngBounds(latLngOf(grid, west, south), latLngOf(grid, east, north));
    const room = { paddingTopLeft: [16, 16], paddingBottomRight: [16, legendHeight + 16] };
    map.fitBounds(box, { ...room, animate: false, maxZoom: grid.planar ? 4 : 17 });
  });

  function under(point) {
    const marks = state.marks, now = pen();
    const gap = (shape, i) => Math.hypot(shape.x(i) - point.x, shape.y(i) - point.y);
    const there = marks.sites && shapesOf(now, marks.sites), here = shapesOf(now, marks.locations);
    const reach = (row) => Math.max(6, marks.sites.state[row] === OPEN ? shelterRadius(marks, row) : 0);
    const site = state.drawn.findLast((row) => gap(there, row) <= reach(row));
    if (site !== undefined) return { site };
    let location, least = 5;
    for (let i = 0; i < marks.locations.to.length; i++) {
      if (Math.abs(here.x(i) - point.x) < least && gap(here, i) < least) [location, least] = [i, gap(here, i)];
    }
    return location === undefined ? null : { location };
  }
  const showTip = (event) => {
    const hit = state.marks && !legend.contains(event.originalEvent.target) && under(event.layerPoint);
    map.getContainer().style.cursor = hit ? "pointer" : "";
    if (hit) tip.setLatLng(event.latlng).setContent(describe(state.marks, hit)).addTo(map);
    else tip.remove();
    return hit;
  };
  map.on("mousemove", showTip).on("mouseout", () => tip.remove());
  map.on("click", (event) => {
    if (!state.marks) return;
    const { site, location } = showTip(event) || {}, { sites, locations, grid } = state.marks;
    state.chosen = site ?? -1;
    repaint();
    // streamlit-folium sends this object to Python as the last click.
    Object.assign(event.latlng, positionOf(grid, event.latlng), {
      site: sites?.index?.[site] ?? site ?? null,
      location: locations.index?.[location] ?? location ?? null,
      time: Date.now(),
    });
  });

  state.show = (marks) => {
    project(map, marks);
    Object.assign(state, { marks, chosen: marks.chosen ?? -1, drawn: [] });
    if (state.chosen < 0 && !marks.route) tip.remove();
    fillLegend(legend, marks, on, () => {
      if (on.tiles) tiles.addTo(map);
      else tiles.remove();
      repaint();
    });
    legend.lastChild.innerHTML = [...marks.notes, marks.credit].join(" ");
    const paints = state.paints;
    lookAt(JSON.stringify([marks.grid, marks.locations.to.length]));
    if (paints === state.paints) repaint();
  };
};

fllinear.fill = (group, marks) => group.on("add", () => fllinear.state.show(marks));
