// Paints the marks of layers.py on one canvas. A Leaflet layer for each would take minutes in a city.
const fllinear = (window.fllinear = {});
const CANDIDATE = 0, OPEN = 1, MERGED = 2, BARRED = 3;
const UNREACHED = -2, STAYS = -3;
const MOST_SHELTERS_IN_VIEW = 3000;
const INK = "#222222", GREY = "#8A8F98";

function siteColour(marks, row) {
  return marks.colours[marks.sites.shade[row]];
}

function shelterRadius(marks, row) {
  return Math.max(2.5, marks.radius * Math.sqrt(marks.sites.capacity[row] / marks.biggest));
}

// `pen` has the canvas's context, and x and y, which turn projected coordinates into its pixels.
function trace(pen, path, from = 0) {
  pen.ctx.moveTo(pen.x(path[from]), pen.y(path[from + 1]));
  for (let at = from + 2; at < path.length; at += 2) pen.ctx.lineTo(pen.x(path[at]), pen.y(path[at + 1]));
}

function ink(pen, style, draw) {
  const ctx = pen.ctx;
  ctx.beginPath();
  draw();
  if (style.fill) {
    ctx.globalAlpha = style.fillAlpha ?? 1;
    ctx.fillStyle = style.fill;
    ctx.fill();
  }
  if (style.line) {
    ctx.globalAlpha = style.alpha ?? 1;
    ctx.strokeStyle = style.line;
    ctx.lineWidth = style.width ?? 1;
    ctx.setLineDash(style.dash ?? []);
    ctx.stroke();
  }
}

// A canvas slows down sharply on one long path, so many marks go in batches.
function inkEach(pen, style, items, draw) {
  for (let start = 0; start < items.length; start += 100) {
    ink(pen, style, () => items.slice(start, start + 100).forEach(draw));
  }
}

function shapesOf(pen, points) {
  const ctx = pen.ctx, x = (i) => pen.x(points.at[2 * i]), y = (i) => pen.y(points.at[2 * i + 1]);
  return {
    x, y,
    inView: () => [...Array(points.at.length / 2).keys()].filter((i) => pen.bounds.contains([x(i), y(i)])),
    square: (r) => (i) => ctx.rect(x(i) - r, y(i) - r, 2 * r, 2 * r),
    circle: (r) => (i) => { ctx.moveTo(x(i) + r, y(i)); ctx.arc(x(i), y(i), r, 0, 2 * Math.PI); },
    cross: (r) => (i) => {
      for (const s of [r, -r]) { ctx.moveTo(x(i) - r, y(i) - s); ctx.lineTo(x(i) + r, y(i) + s); }
    },
  };
}

function paintGround(pen, marks, on) {
  if (marks.hazard && on.hazard) {
    const style = { fill: "#5E3C99", fillAlpha: 0.2, line: "#5E3C99", alpha: 0.6, width: 0.7 };
    ink(pen, style, () => marks.hazard.forEach((ring) => trace(pen, ring)));
  }
  if (marks.streets && on.streets) {
    inkEach(pen, { line: "#C3C7CE", width: 1.3 }, marks.streets, (line) => trace(pen, line));
  }
}

function paintLocations(pen, marks, on, chosen, notes) {
  const { to, was } = marks.locations, here = shapesOf(pen, marks.locations);
  const there = marks.sites && shapesOf(pen, marks.sites);
  const link = (rows) => (i) => {
    pen.ctx.moveTo(here.x(i), here.y(i));
    pen.ctx.lineTo(there.x(rows[i]), there.y(rows[i]));
  };
  const all = here.inView(), crowded = all.length > marks.mostInView;
  const stride = Math.ceil(all.length / marks.mostInView), shown = all.filter((_, at) => at % stride === 0);
  if (crowded) {
    const what = marks.catchments?.length ? "Catchments, and one" : "One";
    notes.push(`${what} in ${stride} locations. Zoom in${marks.biggest ? " or click a shelter" : ""} for all.`);
    for (const hull of marks.catchments ?? []) {
      const colour = siteColour(marks, hull[0]);
      ink(pen, { fill: colour, fillAlpha: 0.22, line: colour }, () => trace(pen, hull, 1));
    }
  }
  const dot = here.square(all.length > 8000 ? 0.7 : all.length > 1000 ? 1.2 : 2);
  if (was && on.moves) {
    const moved = shown.filter((i) => was[i] >= 0);
    inkEach(pen, { line: INK, alpha: 0.45, width: 0.8, dash: [3, 3] }, moved, link(was));
    inkEach(pen, { line: INK, alpha: 0.45, width: 0.8 }, moved.filter((i) => to[i] >= 0), link(to));
  }
  for (const colour of marks.colours) {
    const own = shown.filter((i) => to[i] >= 0 && siteColour(marks, to[i]) === colour);
    const alpha = chosen >= 0 ? 0.12 : shown.length > 1000 ? 0.22 : 0.45;
    if (on.links && !crowded) inkEach(pen, { line: colour, alpha, width: 0.8 }, own, link(to));
    inkEach(pen, { fill: colour }, own, dot);
  }
  const idle = shown.filter((i) => to[i] < 0 && to[i] !== UNREACHED);
  inkEach(pen, { fill: marks.biggest ? GREY : marks.colours[0] }, idle, dot);
  if (chosen >= 0) {
    const own = [...to.keys()].filter((i) => to[i] === chosen), style = { line: siteColour(marks, chosen), alpha: 0.6 };
    if (own.length <= 5000) inkEach(pen, style, own, link(to));
    inkEach(pen, { fill: INK }, own, here.square(own.length > 300 ? 1.2 : 2));
  }
  const flagged = (crowded ? shown : all).filter((i) => to[i] === UNREACHED), many = flagged.length > 500;
  inkEach(pen, { line: marks.trouble, width: many ? 1 : 1.8 }, flagged, here.cross(many ? 1.8 : 3.5));
}

// Gives the rows that it drew, the one on top last.
function paintSites(pen, marks, on, chosen, notes) {
  const sites = marks.sites, shape = shapesOf(pen, sites), all = shape.inView();
  const some = (state, layer) => {
    const rows = layer ? all.filter((row) => sites.state[row] === state) : [];
    if (state === OPEN) rows.sort((a, b) => sites.capacity[b] - sites.capacity[a]);
    if (rows.length <= MOST_SHELTERS_IN_VIEW) return rows;
    if (state !== OPEN) {
      notes.push(`Zoom in to see the ${marks.biggest ? "sites that do not open" : "sites"}.`);
      return [];
    }
    notes.push(`Only the ${whole(MOST_SHELTERS_IN_VIEW)} largest shelters in view are drawn.`);
    return rows.slice(0, MOST_SHELTERS_IN_VIEW);
  };
  const open = some(OPEN, true), free = some(CANDIDATE, on.sites);
  const barred = some(BARRED, on.barred), merged = some(MERGED, on.merged);
  if (marks.delta && on.balls) {
    const style = { fill: INK, fillAlpha: 0.06, line: INK, alpha: 0.6, dash: [5, 4] };
    inkEach(pen, style, open, shape.circle(marks.delta * pen.pixelsPerUnit));
  }
  const size = free.length + barred.length + merged.length > 300 ? 2 : 3.5;
  inkEach(pen, { fill: "white", line: INK }, free, shape.square(size));
  inkEach(pen, { fill: GREY, line: INK }, barred, shape.square(size));
  inkEach(pen, { fill: "white", line: INK }, merged, shape.circle(size));
  for (const row of open) {
    const radius = shelterRadius(marks, row), width = row === chosen ? 3 : open.length > 300 ? 0.5 : 1.2;
    ink(pen, { fill: siteColour(marks, row), fillAlpha: 0.9, line: INK, width }, () => shape.circle(radius)(row));
    if (sites.excess[row]) ink(pen, { line: marks.trouble, width: 3 }, () => shape.circle(radius + 3)(row));
  }
  inkEach(pen, { fill: INK, line: "white" }, sites.pinned ?? [], shape.square(2.5));
  return [...free, ...barred, ...merged, ...open];
}

function paint(pen, marks, on, chosen) {
  const notes = [...marks.notes];
  pen.ctx.lineJoin = "round";
  paintGround(pen, marks, on);
  paintLocations(pen, marks, on, chosen, notes);
  const sites = marks.sites ? paintSites(pen, marks, on, chosen, notes) : [];
  if (marks.route) {
    for (const [line, width] of [["white", 6], [INK, 3]]) ink(pen, { line, width }, () => trace(pen, marks.route));
  }
  return { notes: [...new Set(notes)], sites };
}
