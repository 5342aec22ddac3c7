// Joins a Folium map to the painter, the legend and the pointer.
const PLANAR_STEPS_A_DEGREE = 1000;
const LAYERS = { catchments: true, names: true, barred: true, streets: true, hazard: true };
const LEAST_ROUTE = 40, MOST_REVEALED_ZOOM = 18;
const ROOM = 16, BELOW_MENUS = 44, WIDE = 800; // Pixels around the town, and from which the menus stand clear of it.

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
  const projected = (path, x = 0, y = 0, parts = 1) => {
    const out = new Float64Array(path.length);
    for (let at = 0; at < out.length; at += 2) {
      const point = map.project(latLngOf(marks.grid, x + path[at] / parts, y + path[at + 1] / parts), 0);
      out[at] = point.x;
      out[at + 1] = point.y;
    }
    return out;
  };
  const { locations } = marks;
  for (const points of [locations, marks.sites, marks.breaks]) if (points) points.at = projected(points.xy);
  for (const name of ["streets", "hazard", "front"]) marks[name] &&= marks[name].map((path) => projected(path));
  for (const kind of Object.values(marks.backdrop ?? {})) for (const part in kind) kind[part] = kind[part].map((path) => projected(path));
  for (const street of marks.named ?? []) street.path = projected(street.path);
  for (const name of ["route", "focus"]) marks[name] &&= projected(marks[name]);
  if (marks.breaks) marks.breaks.cutOff = projected(marks.breaks.cutOff);
  for (const area of marks.catchments ?? []) area.rings = area.rings.map((ring) => projected(ring));
  locations.shapes = locations.rings?.map((rings, i) =>
    rings.map((ring) => projected(ring, locations.xy[2 * i], locations.xy[2 * i + 1], marks.grid.fine)));
  locations.reach = locations.shapes?.map((rings, i) => {
    const farthest = (most, value, at) => Math.max(most, Math.abs(value - locations.at[2 * i + (at % 2)]));
    return rings.reduce((most, ring) => ring.reduce(farthest, most), 0);
  });
}

fllinear.start = (map, group) => {
  const on = { ...LAYERS };
  const state = (fllinear.state = { map, on, marks: null, chosen: -1, drawn: [], names: [], paints: 0 });
  const legend = L.DomUtil.create("div", "fl-legend", map.getContainer());
  const menus = L.DomUtil.create("div", "fl-menus", map.getContainer());
  menus.innerHTML = ["Key", "Layers"].map((title) => `<details name="menu"><summary>${title}</summary><div></div></details>`).join("");
  for (const part of [legend, menus]) L.DomEvent.disableClickPropagation(part).disableScrollPropagation(part);
  // Leaflet's own way to take the focus scrolls the page, and the click then misses.
  map.getContainer().addEventListener("mousedown", () => map.getContainer().focus({ preventScroll: true }), true);
  const tip = L.tooltip({ direction: "top", offset: [0, -6] }), showTiles = baseMap(map);
  map.setMinZoom(map.options.crs === L.CRS.Simple ? -6 : 0).setMaxZoom(20);

  const unitsPerPixel = () => {
    const middle = map.getSize().divideBy(2), grid = state.marks.grid;
    const span = map.distance(map.containerPointToLatLng(middle), map.containerPointToLatLng(middle.add([100, 0])));
    return (span / 100) * (grid.planar ? PLANAR_STEPS_A_DEGREE * grid.step : 1);
  };
  const showScale = scaleBar(map, unitsPerPixel, () => state.marks.grid.planar);
  const pen = () => ({ ...penOf(map, canvas), pixelsPerUnit: 1 / unitsPerPixel() });
  const showNotes = (notes) => {
    const credits = [state.marks.credit, showTiles(state.marks.tiles, on.tiles && !state.marks.grid.planar)];
    legend.lastChild.innerHTML = [notes.length ? `<b>${notes.join(" ")}</b>` : "", ...credits].join(" ");
  };
  const canvas = paintedLayer(() => {
    if (!state.marks || !map.getSize().x) return;
    const { notes, sites, names, streetNames } = paint(pen(), state.marks, on, state.chosen);
    Object.assign(state, { drawn: sites, names, streetNames });
    showNotes(notes);
    showScale();
    map.getContainer().dataset.paints = ++state.paints;
  }).addTo(map);
  const repaint = () => canvas._update();

  const view = keepView(map, group, legend, (legendHeight) => {
    const { grid, box: [west, south, east, north] } = state.marks;
    const box = L.latLngBounds(latLngOf(grid, west, south), latLngOf(grid, east, north));
    const room = { paddingTopLeft: [ROOM, map.getSize().x < WIDE ? BELOW_MENUS : ROOM], paddingBottomRight: [ROOM, legendHeight + ROOM] };
    map.fitBounds(box, { ...room, animate: false, maxZoom: grid.planar ? 4 : 17 });
  });
  const showLegend = () => fillLegend(legend, menus, state.marks, on);
  const switchLayer = shareLayers(group, (layer, wanted) => {
    if (layer === "walks" || layer === "spare") on.walks = on.spare = false;
    on[layer] = wanted;
    if (!state.marks) return;
    showLegend();
    repaint();
  });
  menus.onchange = ({ target }) => switchLayer(target.name, target.checked);
  menus.onclick = ({ target }) => {
    if (target.tagName !== "BUTTON") return;
    const row = (state.chosen = Number(target.value));
    view.reveal(map.unproject([...state.marks.sites.at.subarray(2 * row, 2 * row + 2)], 0));
    repaint();
  };

  const showTip = (event) => {
    const hit = state.marks && !event.originalEvent.target.closest(".fl-legend, .fl-menus") && under(pen(), state, event.layerPoint);
    map.getContainer().style.cursor = hit ? "pointer" : "";
    if (!hit) return void tip.remove();
    // The tip opens towards the middle, so that no edge of the map cuts it off.
    const { x, y } = event.containerPoint, size = map.getSize();
    const direction = y < size.y / 4 && Math.abs(x - size.x / 2) < size.x / 4 ? "bottom" : x < size.x / 4 ? "right" : x > 0.75 * size.x ? "left" : "top";
    Object.assign(tip.options, { direction, offset: { top: [0, -6], bottom: [0, 6], left: [-6, 0], right: [6, 0] }[direction] });
    tip.setLatLng(event.latlng).setContent(describe(state.marks, hit)).addTo(map);
    return hit;
  };
  map.on("mousemove", showTip).on("mouseout", () => tip.remove());
  map.on("click", (event) => {
    if (!state.marks) return;
    for (const menu of menus.children) menu.open = false;
    const { site, location } = showTip(event) || {}, { sites, locations, grid } = state.marks;
    Object.assign(state, { chosen: site ?? -1, clicked: location !== undefined });
    repaint();
    // streamlit-folium sends this object to Python as the last click.
    Object.assign(event.latlng, positionOf(grid, event.latlng), {
      site: sites?.index?.[site] ?? site ?? null,
      location: locations.index?.[location] ?? location ?? null,
      time: Date.now(),
    });
  });

  // What was found by typing comes into view, and near enough to see its route. What was clicked stays put.
  function reveal({ focus, route }) {
    const spot = map.unproject([...focus], 0);
    const span = route && Math.hypot(route.at(-2) - route[0], route.at(-1) - route[1]);
    const tiny = span && span * map.getZoomScale(map.getZoom(), 0) < LEAST_ROUTE;
    if (tiny && !state.clicked) map.setView(spot, Math.min(MOST_REVEALED_ZOOM, Math.log2((2 * LEAST_ROUTE) / span)), { animate: false });
    else view.reveal(spot);
    state.clicked = false;
  }

  state.show = (marks) => {
    const earlier = state.marks, paints = state.paints;
    project(map, marks);
    // The user's choice of layers stands until the marks ask for something else than they did before.
    for (const [layer, wanted] of Object.entries(marks.layers)) if (earlier?.layers[layer] !== wanted) on[layer] = wanted;
    Object.assign(state, { marks, chosen: marks.chosen ?? -1, drawn: [] });
    if (!marks.focus) tip.remove();
    showLegend();
    showNotes(marks.notes);
    view.lookAt(JSON.stringify([marks.grid, marks.locations.to.length]));
    if (marks.focus && String(marks.focus) !== String(earlier?.focus)) reveal(marks);
    if (paints === state.paints) repaint();
  };
};

fllinear.fill = (group, marks) => group.on("add", () => fllinear.state.show(marks));
