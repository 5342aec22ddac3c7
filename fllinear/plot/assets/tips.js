// What lies under the pointer, and what to say of it.
const NEAR_SITE = 6, NEAR_LOCATION = 5;

// `drawn` are the rows of the sites on the canvas, the one on top last.
function under(pen, { marks, drawn, on }, point) {
  const gap = (shape, i) => Math.hypot(shape.x(i) - point.x, shape.y(i) - point.y);
  const there = marks.sites && shapesOf(pen, marks.sites), here = shapesOf(pen, marks.locations);
  const reach = (row) => Math.max(NEAR_SITE, marks.sites.state[row] === OPEN ? shelterRadius(marks, row) : 0);
  const site = drawn.findLast((row) => gap(there, row) <= reach(row));
  if (site !== undefined) return { site };
  const breaks = marks.breaks && on.breaks && shapesOf(pen, marks.breaks);
  const gapAt = breaks ? marks.breaks.gap.findIndex((_, i) => gap(breaks, i) <= NEAR_SITE) : -1;
  if (gapAt >= 0) return { width: marks.breaks.gap[gapAt] };
  const x = (point.x - pen.x(0)) / pen.scale, y = (point.y - pen.y(0)) / pen.scale;
  let location, around, least = NEAR_LOCATION;
  for (let i = 0; i < marks.locations.to.length; i++) {
    const across = Math.abs(here.x(i) - point.x);
    if (across < least && gap(here, i) < least) [location, least] = [i, gap(here, i)];
    if (across < here.reach(i) && inside(marks.locations.shapes[i], x, y)) around = i;
  }
  location = marks.blocks ? around ?? location : location ?? around;
  return location === undefined ? null : { location };
}

function walkText(marks, distance, minutes = Math.round(distance / marks.speed / 60)) {
  return marks.grid.planar ? `${distance} units` : `${whole(distance)} m, ${whole(minutes)} min`;
}

const nameOf = (points, row, what) => points.label?.[row] ?? `${what} ${(points.index?.[row] ?? row) + 1}`;

function siteName({ sites, difference }, row) {
  if (difference || sites.state[row] !== OPEN) return nameOf(sites, row, "Site");
  return sites.label?.[row] ? `${sites.number[row]} · ${sites.label[row]}` : `Shelter ${sites.number[row]}`;
}

function describeLocation(marks, i) {
  const { to, was, walk, walked, minutes, spare } = marks.locations;
  const way = (row, ...length) => `${siteName(marks, row)} (${walkText(marks, ...length)})`;
  const lines = [
    `<b>${nameOf(marks.locations, i, "Location")}</b>`,
    to[i] >= 0 && `Goes to ${way(to[i], walk[i], minutes?.[i])}`,
    Number.isFinite(spare?.[i]) && (spare[i] < 0 ? `Too late by ${-spare[i]} min` : `${spare[i]} min to spare`),
    to[i] === UNREACHED && marks.flagLabel,
    to[i] === STAYS && (marks.difference ? "Goes to no shelter" : "Does not evacuate"),
    marks.difference && was[i] >= 0 && `Went to ${way(was[i], walked[i])}`,
  ];
  return lines.filter(Boolean).join("<br>");
}

function describe(marks, { site, location, width }) {
  if (width !== undefined) {
    const what = width ? `A gap of ${whole(width)} ${marks.grid.planar ? "units" : "m"}` : "Streets cross here without a junction";
    return `<b>Break in the streets</b><br>${what}`;
  }
  if (site === undefined) return describeLocation(marks, location);
  const sites = marks.sites, title = `<b>${siteName(marks, site)}</b><br>`, state = sites.state[site];
  if (marks.difference) return title + FATES[sites.fate[site]].label;
  if (state !== OPEN) return title + { [CANDIDATE]: "Site", [MERGED]: "A shelter that the method closed", [BARRED]: "May not open" }[state];
  const rows = [["Locations", "count"], [marks.estimateLabel, "estimate"], ["Margin", "margin"], ["Places", "capacity"]];
  if (sites.excess[site]) rows.push(["Too many for the site by", "excess"]);
  return title + rows.map(([label, key]) => `${label}: ${whole(sites[key][site])}`).join("<br>");
}
