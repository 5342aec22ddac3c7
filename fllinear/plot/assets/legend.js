// The legend, the menu of layers, the key of shelters and the scale bar. Texts in marks are already escaped.
const MOST_IN_KEY = 1000;
const whole = (number) => number.toLocaleString("en");

// Each is an icon, its text, and the layer that it belongs to if that can be switched.
function legendEntries(marks, on) {
  const sites = marks.sites, { to, was } = marks.locations, blue = marks.colours[0];
  const has = (state) => sites?.state.includes(state);
  const icon = (inner, size = 14) => `<svg width="${size}" height="${size}" viewBox="${-size / 2} ${-size / 2} ${size} ${size}">${inner}</svg>`;
  const circle = (r, fill, more = "") => icon(`<circle r="${r}" fill="${fill}" ${more || `stroke="${INK}"`}/>`, Math.max(14, 2 * r + 2));
  const square = (r, fill, line = INK) => icon(`<rect x="${-r}" y="${-r}" width="${2 * r}" height="${2 * r}" fill="${fill}" stroke="${line}"/>`);
  const path = (d, line, more = "") => icon(`<path d="${d}" stroke="${line}" stroke-width="1.6" ${more}/>`);
  const line = (colour, more) => path("M-7 0H7", colour, more);
  const example = marks.biggest && Number((marks.biggest / 3).toPrecision(1)), places = Math.max(1, Math.round(example));
  const triangle = (fill, line) => path("M0-6L6 5H-6Z", line, `fill="${fill}"`);
  const swatches = (scaleOf(marks, on)?.[0] ?? []).map(([colour, label]) => [square(4.5, colour, "none"), label]);
  const keys = [
    marks.biggest && [circle(marks.radius * Math.sqrt(places / marks.biggest), swatches.length ? "white" : blue), `Shelter of ${whole(places)} place${places > 1 ? "s" : ""}`],
    ...[1, -1, 0].map((fate) => sites?.fate?.includes(fate) && [circle(5, FATES[fate].fill), FATES[fate].label]),
    marks.locations.late?.length && [triangle(marks.spareBands[0][0], "none"), marks.spareBands[0][1]],
    ...swatches.slice(marks.spareBands && on.spare ? 1 : 0),
    marks.difference && [square(4.5, UNCHANGED, "none"), "No change"],
    !swatches.length && [square(2, blue, "none"), "Location"],
    !marks.difference && to.includes(STAYS) && [square(2, swatches.length ? UNCHANGED : GREY, "none"), "Does not evacuate"],
    to.includes(UNREACHED) && [path("M-4-4L4 4M-4 4L4-4", marks.trouble), marks.flagLabel],
    sites?.excess?.some(Boolean) && [circle(5, "none", `stroke="${marks.trouble}" stroke-width="2.5"`), "Too large for its site"],
    sites?.pinned?.length && [square(2.5, INK), "Must open"],
    sites?.refuges?.length && [triangle(INK, "none"), "Refuge"],
    marks.front && on.hazard && [square(5, `${marks.inks.front}40`, marks.inks.front), `Reached after ${marks.minute} min`],
    marks.route && [line(INK), "Route"],
  ];
  const layers = [
    marks.biggest && ["", "Colour by walk", "walks"],
    marks.spareBands && ["", "Colour by time to spare", "spare"],
    marks.catchments && ["", "Catchments", "catchments"],
    (has(OPEN) || marks.named) && ["", "Names", "names"],
    marks.biggest && [line(blue), "Who goes where", "links"],
    marks.locations.apart?.length && [circle(3.5, "none"), "Apart from its catchment", "apart"],
    has(CANDIDATE) && [square(3.5, "white"), marks.biggest ? "Unused site" : "Site", "sites"],
    has(BARRED) && [square(3.5, GREY), "May not open", "barred"],
    has(MERGED) && [circle(3.5, "white"), "Closed by the method", "merged"],
    was && [line(INK, 'stroke-dasharray="3 2"'), `${marks.difference ? "Moves" : "Reconnections"} (dashed: old shelter)`, "moves"],
    marks.delta && [circle(6, "none", `stroke="${INK}" stroke-dasharray="3 2"`), `Merging distance δ${marks.streets ? ", as the crow flies" : ""}`, "balls"],
    (marks.streets || marks.backdrop) && ["", "Streets and scenery", "streets"],
    marks.breaks && [triangle("none", marks.trouble), "Breaks in the streets", "breaks"],
    marks.hazard && [path("M-6-6H6V6H-6ZM-6 6L6-6M-6 0L0-6M0 6L6 0", marks.inks.hazard, 'fill="none" style="stroke-width:.8"'), "Hazard zone", "hazard"],
    !marks.grid.planar && ["", "Base map (online)", "tiles"],
  ];
  return [...keys, ...layers].filter(Boolean);
}

function fillLegend(legend, menus, marks, on) {
  const entries = legendEntries(marks, on), [key, layers] = menus.querySelectorAll("details > div");
  const focused = layers.contains(document.activeElement) && document.activeElement.name;
  legend.innerHTML = entries.filter(([icon, , layer]) => icon && (!layer || on[layer]))
    .map(([icon, text]) => `<span>${icon}${text}</span>`).join("") + '<small class="fl-notes"></small>';
  layers.innerHTML = entries.filter(([, , layer]) => layer)
    .map(([, text, layer]) => `<label><input type="checkbox" name="${layer}"${on[layer] ? " checked" : ""}>${text}</label>`).join("");
  if (focused) layers.querySelector(`[name=${focused}]`)?.focus();
  const { number = [], state } = marks.sites ?? {}, open = [...number.keys()].filter((row) => state[row] === OPEN);
  key.parentNode.hidden = !open.length || open.length > MOST_IN_KEY;
  key.innerHTML = key.parentNode.hidden ? "" : open.sort((a, b) => number[a] - number[b])
    .map((row) => `<button value="${row}">${siteName(marks, row)}</button>`).join("");
}

// Leaflet's own bar knows only metres, and planar data has no unit.
function scaleBar(map, unitsPerPixel, planar) {
  const bar = L.DomUtil.create("div", "leaflet-control-scale-line");
  const control = L.control({ position: "topleft" });
  control.onAdd = () => bar;
  control.addTo(map);
  return () => {
    const most = 110 * unitsPerPixel(), power = 10 ** Math.floor(Math.log10(most));
    const length = Number((power * [5, 2, 1].find((step) => step * power <= most)).toPrecision(1));
    bar.style.width = `${Math.round(length / unitsPerPixel())}px`;
    bar.textContent = planar() ? `${length} units` : length >= 1000 ? `${length / 1000} km` : `${length} m`;
  };
}
