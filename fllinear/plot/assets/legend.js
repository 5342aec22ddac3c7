// The legend, whose boxes switch layers, and the scale bar. Texts in marks are already escaped.
const whole = (number) => number.toLocaleString("en");

function legendEntries(marks, on) {
  const sites = marks.sites, { to, was } = marks.locations, blue = marks.colours[0];
  const has = (state) => sites?.state.includes(state);
  const icon = (inner, size = 14) => `<svg width="${size}" height="${size}" viewBox="${-size / 2} ${-size / 2} ${size} ${size}">${inner}</svg>`;
  const circle = (r, fill, more = "") => icon(`<circle r="${r}" fill="${fill}" ${more || `stroke="${INK}"`}/>`, Math.max(14, 2 * r + 2));
  const square = (r, fill, line = INK) => icon(`<rect x="${-r}" y="${-r}" width="${2 * r}" height="${2 * r}" fill="${fill}" stroke="${line}"/>`);
  const path = (d, line, more = "") => icon(`<path d="${d}" stroke="${line}" stroke-width="1.6" ${more}/>`);
  const line = (colour, more) => path("M-7 0H7", colour, more);
  const example = marks.biggest && Number((marks.biggest / 4).toPrecision(1)), places = Math.max(1, Math.round(example));
  const triangle = (up, fill, line) => path(up ? "M0-6L6 5H-6Z" : "M0 6L6-5H-6Z", line, `fill="${fill}"`);
  const fateIcon = (fate) => (fate ? triangle(fate > 0, FATES[fate].fill, INK) : circle(4.5, "white"));
  const swatches = banded(marks, on) ? marks.bands.map(([colour, label]) => [square(4.5, colour, "none"), label]) : [];
  const keys = [
    marks.biggest && [circle(marks.radius * Math.sqrt(places / marks.biggest), on.walks ? "white" : blue), `Shelter of ${whole(places)} place${places > 1 ? "s" : ""}`],
    ...[1, -1, 0].map((fate) => sites?.fate?.includes(fate) && [fateIcon(fate), FATES[fate].label]),
    ...swatches,
    marks.difference && [square(4.5, UNCHANGED, "none"), "No change"],
    !swatches.length && [square(2, blue, "none"), "Location"],
    !marks.difference && to.includes(STAYS) && [square(2, swatches.length ? UNCHANGED : GREY, "none"), "Does not evacuate"],
    to.includes(UNREACHED) && [path("M-4-4L4 4M-4 4L4-4", marks.trouble), marks.flagLabel],
    sites?.excess?.some(Boolean) && [circle(5, "none", `stroke="${marks.trouble}" stroke-width="2.5"`), "Over its limit"],
    sites?.pinned?.length && [square(2.5, INK), "Must open"],
    marks.route && [line(INK), "Route"],
  ];
  const layers = [
    marks.catchments && [square(5, `${blue}33`, blue), "Catchments", "catchments"],
    has(OPEN) && sites.label && ["", "Names", "names"],
    marks.biggest && ["", "Colour by walk", "walks"],
    marks.biggest && [line(blue), "Who goes where", "links"],
    has(CANDIDATE) && [square(3.5, "white"), marks.biggest ? "Unused site" : "Site", "sites"],
    has(BARRED) && [square(3.5, GREY), "May not open", "barred"],
    has(MERGED) && [circle(3.5, "white"), "Closed by the method", "merged"],
    was && [line(INK, 'stroke-dasharray="3 2"'), `${marks.difference ? "Moves" : "Reconnections"} (dashed: old shelter)`, "moves"],
    marks.delta && [circle(6, "none", `stroke="${INK}" stroke-dasharray="3 2"`), `Merging distance δ${marks.streets ? ", as the crow flies" : ""}`, "balls"],
    marks.streets && [line(STREET), "Streets", "streets"],
    marks.breaks && [triangle(true, "none", marks.trouble), "Breaks in the streets", "breaks"],
    marks.hazard && [square(5, `${HAZARD}44`, HAZARD), "Hazard zone", "hazard"],
    !marks.grid.planar && ["", "Base map (online)", "tiles"],
  ];
  return [...keys, ...layers].filter(Boolean);
}

function fillLegend(box, marks, on, changed) {
  const focused = box.contains(document.activeElement) && document.activeElement.name;
  box.innerHTML = legendEntries(marks, on).map(([icon, text, layer]) => {
    const tick = layer ? `<input type="checkbox" name="${layer}"${on[layer] ? " checked" : ""}>` : "";
    return `<label>${tick}${icon}${text}</label>`;
  }).join("") + '<small class="fl-notes"></small>';
  if (focused) box.querySelector(`[name=${focused}]`)?.focus();
  box.onchange = (event) => changed(event.target.name, event.target.checked);
}

// Leaflet's own bar knows only metres, and planar data has no unit.
function scaleBar(map, unitsPerPixel, planar) {
  const bar = L.DomUtil.create("div", "leaflet-control-scale-line");
  const control = L.control({ position: "topright" });
  control.onAdd = () => bar;
  control.addTo(map);
  return () => {
    const most = 110 * unitsPerPixel(), power = 10 ** Math.floor(Math.log10(most));
    const length = Number((power * [5, 2, 1].find((step) => step * power <= most)).toPrecision(1));
    bar.style.width = `${Math.round(length / unitsPerPixel())}px`;
    bar.textContent = planar() ? `${length} units` : length >= 1000 ? `${length / 1000} km` : `${length} m`;
  };
}
