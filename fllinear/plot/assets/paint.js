// Paints the marks that marks.py and layers.py describe. `on` says which layers are switched on.
const fllinear = (window.fllinear = {});
const CANDIDATE = 0, OPEN = 1, MERGED = 2, BARRED = 3;
const UNREACHED = -2, STAYS = -3;
const FATES = {
  1: { fill: "#009E73", label: "Opens" },
  0: { fill: "#FFFFFF", label: "Open in both" },
  [-1]: { fill: INK, label: "Closes" },
};
const MOST_SHELTERS_IN_VIEW = 3000, MOST_NUMBERED = 150, AREA_FOR_A_NAME = 35000, MOST_LINKED = 5000;
const LEAST_SHAPE = 2.2, LARGE_SHAPE = 9; // Pixels from a location's point to the edge of its outline.
const MOST_RADIUS = 32, NUMBERED_RADIUS = 9, UNCHANGED = "#B9BEC6";

const siteColour = (marks, row) => marks.colours[marks.sites.shade[row]];
const banded = (marks, on) => Boolean(scaleOf(marks, on));
const isLight = (colour) => [0.3, 0.59, 0.11].reduce((sum, part, at) => sum + part * parseInt(colour.substr(1 + 2 * at, 2), 16), 0) > 125;
const plainText = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

// The legend of the bands that colour the locations, and each location's band. Without, they follow their shelters.
function scaleOf(marks, on) {
  if (marks.spareBands && on.spare) return [marks.spareBands, marks.locations.spareBand];
  return marks.difference || (marks.bands && on.walks) ? [marks.bands, marks.locations.band] : null;
}

function shelterRadius(marks, row) {
  if (marks.difference) return marks.numbered ? NUMBERED_RADIUS : 4;
  const byArea = marks.radius * Math.sqrt(marks.sites.capacity[row] / marks.biggest);
  return Math.min(MOST_RADIUS, Math.max(marks.numbered ? NUMBERED_RADIUS : 2.5, byArea));
}

function locationColour(marks, scale, i) {
  const { to } = marks.locations;
  if (scale) return scale[0][scale[1][i]]?.[0] ?? UNCHANGED;
  if (to[i] >= 0) return siteColour(marks, to[i]);
  return marks.biggest || to[i] === UNREACHED ? GREY : marks.colours[0];
}

function paintGround(pen, marks, on, chosen) {
  paintBackdrop(pen, marks, on);
  // Blocks fill their catchments themselves, and a tint would falsify the colours of bands.
  const tinted = !marks.blocks && !banded(marks, on);
  for (const { row, rings } of on.catchments && tinted ? marks.catchments ?? [] : []) {
    ink(pen, { fill: siteColour(marks, row), fillAlpha: row === chosen ? 0.35 : 0.15 }, () => traceRings(pen, rings));
  }
  paintFront(pen, marks, on);
  if (!marks.blocks) paintHazard(pen, marks, on);
  paintStreets(pen, marks, on);
}

function paintBorders(pen, marks, on, chosen) {
  for (const { row, rings } of on.catchments ? marks.catchments ?? [] : []) {
    const style = row === chosen ? { line: INK, width: 2 } : { line: marks.inks.border, alpha: banded(marks, on) ? 0.4 : 0.8, width: 0.8 };
    ink(pen, style, () => traceRings(pen, rings));
  }
}

// Each location is its outline where that is large enough to see, and otherwise a dot.
function paintPlaces(pen, marks, on, shown, dotSize) {
  const here = shapesOf(pen, marks.locations), outline = (i) => traceRings(pen, marks.locations.shapes[i]);
  const groups = new Map(), scale = scaleOf(marks, on);
  for (const i of shown) {
    const colour = locationColour(marks, scale, i), reach = here.reach(i);
    if (!groups.has(colour)) groups.set(colour, [[], [], []]);
    groups.get(colour)[reach < LEAST_SHAPE ? 0 : reach < LARGE_SHAPE && !marks.blocks ? 1 : 2].push(i);
  }
  const fillAlpha = scale ? 0.85 : marks.biggest ? 0.45 : 0.25;
  // The least time to spare lies on top.
  const order = on.spare && scale ? scale[0].map(([colour]) => colour).reverse() : [];
  for (const [fill, [dots, small, large]] of [...groups].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b))) {
    inkEach(pen, { fill, fillAlpha, line: marks.blocks ? "white" : fill, width: 0.6 }, large, outline);
    inkEach(pen, { fill, line: fill, width: 0.5 }, small, outline);
    inkEach(pen, { fill }, dots, here.square(dotSize));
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
  if (crowded) notes.push(`One in ${stride} locations is drawn. Zoom in${marks.biggest ? " or click a shelter" : ""} for all.`);
  if (was && on.moves) {
    const moved = shown.filter((i) => was[i] >= 0);
    inkEach(pen, { line: INK, alpha: 0.45, width: 0.8, dash: [3, 3] }, moved, link(was));
    inkEach(pen, { line: INK, alpha: 0.45, width: 0.8 }, moved.filter((i) => to[i] >= 0), link(to));
  }
  for (const colour of on.links && marks.biggest && !crowded ? marks.colours : []) {
    const own = shown.filter((i) => to[i] >= 0 && siteColour(marks, to[i]) === colour);
    inkEach(pen, { line: colour, alpha: shown.length > 1000 ? 0.15 : 0.45, width: 0.8 }, own, link(to));
  }
  const dotSize = all.length > 8000 ? 0.7 : all.length > 1000 ? 1.3 : 2.2;
  paintPlaces(pen, marks, on, shown, banded(marks, on) ? 1.4 * dotSize : dotSize);
  if (marks.blocks) paintHazard(pen, marks, on);
  paintBorders(pen, marks, on, chosen);
  if (chosen >= 0) {
    const own = [...to.keys()].filter((i) => to[i] === chosen || (marks.difference && was[i] === chosen));
    if (!marks.catchments && !marks.difference && own.length <= MOST_LINKED) inkEach(pen, { line: INK, alpha: 0.5 }, own, link(to));
    inkEach(pen, { fill: INK }, own, here.square(own.length > 300 ? 1.1 : 1.6));
  }
  inkEach(pen, { line: INK, width: 0.8 }, on.apart ? marks.locations.apart ?? [] : [], here.circle(3.5));
  const late = marks.locations.late ?? [];
  inkEach(pen, { fill: marks.spareBands?.[0][0], line: "white" }, late, here.triangle(late.length > 500 ? 3 : 6));
  const flagged = all.filter((i) => to[i] === UNREACHED), many = flagged.length > 500;
  const crosses = flagged.filter((_, at) => at % Math.ceil(flagged.length / marks.mostInView) === 0);
  inkEach(pen, { line: marks.trouble, width: many ? 1 : 1.8 }, crosses, here.cross(many ? 1.8 : 3.5));
}

function paintShelter(pen, marks, on, shape, row, width) {
  const sites = marks.sites, radius = shelterRadius(marks, row);
  const fill = marks.difference ? FATES[sites.fate[row]].fill : banded(marks, on) ? "#FFFFFF" : siteColour(marks, row);
  if (sites.excess?.[row]) ink(pen, { fill: "white", line: marks.trouble, width: 3 }, () => shape.circle(radius + 3)(row));
  ink(pen, { fill, line: INK, width }, () => shape.circle(radius)(row));
  if (!marks.numbered) return;
  setType(pen.ctx, `700 ${sites.number[row] > 99 && radius < 12 ? 9 : 11}px`, isLight(fill) ? "#000000" : "#FFFFFF", "center");
  pen.ctx.fillText(sites.number[row], shape.x(row), shape.y(row) + 0.5);
}

// Moves shelters that would hide each other's numbers, each by no more than its own width.
function nudgeApart(marks, shape, rows) {
  const { nudge } = marks.sites;
  for (let round = 0; round < 3; round++) {
    rows.forEach((row, at) => rows.slice(0, at).forEach((larger) => {
      const right = shape.x(row) - shape.x(larger) || 0.1, down = shape.y(row) - shape.y(larger), gap = Math.hypot(right, down);
      const overlap = shelterRadius(marks, row) + shelterRadius(marks, larger) - 2 - gap;
      if (overlap <= 0) return;
      const moved = [right, down].map((part, axis) => (nudge[row]?.[axis] ?? 0) + (part * overlap) / gap);
      if (Math.hypot(...moved) <= 2 * shelterRadius(marks, row)) nudge[row] = moved;
    }));
  }
}

// Gives the rows that it drew, the one on top last, and the names that found room.
function paintSites(pen, marks, on, chosen, notes, room) {
  marks.sites.nudge = {};
  const sites = marks.sites, shape = shapesOf(pen, sites), all = shape.inView();
  const weight = (row) => (marks.difference ? Math.abs(sites.fate[row]) : sites.capacity[row]);
  const some = (state, layer) => {
    const rows = layer ? all.filter((row) => sites.state[row] === state) : [];
    if (state === OPEN) rows.sort((a, b) => weight(b) - weight(a));
    if (rows.length <= MOST_SHELTERS_IN_VIEW) return rows;
    if (state !== OPEN) {
      notes.push(`Zoom in to see the ${marks.biggest ? "sites that do not open" : "sites"}.`);
      return [];
    }
    notes.push(`Only ${whole(MOST_SHELTERS_IN_VIEW)} of the shelters in view are drawn. Zoom in for all.`);
    return rows.slice(0, MOST_SHELTERS_IN_VIEW);
  };
  const open = some(OPEN, true), free = some(CANDIDATE, on.sites);
  const barred = some(BARRED, on.barred), merged = some(MERGED, on.merged);
  if (marks.delta && on.balls) {
    const style = { fill: INK, fillAlpha: 0.06, line: INK, alpha: 0.6, dash: [5, 4] };
    inkEach(pen, style, open, shape.circle(marks.delta * pen.pixelsPerUnit));
  }
  const size = free.length + barred.length + merged.length > 300 ? 2 : marks.biggest ? 2.7 : 3.5;
  inkEach(pen, { fill: "white", line: INK }, free, shape.square(size));
  inkEach(pen, { fill: GREY, line: INK }, barred, shape.square(size));
  inkEach(pen, { fill: "white", line: INK }, merged, shape.circle(size));
  marks.numbered = Boolean(sites.number) && open.length <= MOST_NUMBERED;
  if (marks.numbered) nudgeApart(marks, shape, open);
  const drawn = [...free, ...barred, ...merged, ...open], radius = (row) => (sites.state[row] === OPEN ? shelterRadius(marks, row) : size);
  const spot = (row, right = 0, up = 0) => [shape.x(row) + right * radius(row), shape.y(row) - up * radius(row)];
  for (const row of open) paintShelter(pen, marks, on, shape, row, row === chosen ? 3 : open.length > 300 ? 0.5 : 1.2);
  for (const row of sites.pinned ?? []) ink(pen, { fill: INK, line: "white" }, () => pen.ctx.rect(...spot(row, 0.5, -0.5), 6, 6));
  for (const row of sites.refuges ?? []) {
    const [x, y] = spot(row, 0, 1), roof = [[x, y - 9], [x + 7, y], [x - 7, y], [x, y - 9]];
    ink(pen, { fill: INK, line: "white" }, () => roof.forEach((corner) => pen.ctx.lineTo(...corner)));
  }

  if (marks.numbered) room.take(...open.map((row) => [...spot(row, -1, 1), ...spot(row, 1, -1)]));
  const named = on.names && sites.label && !marks.difference ? open.filter((row) => sites.label[row] && (open.length <= room.area / AREA_FOR_A_NAME || row === chosen)) : [];
  const names = writeNames(pen, named.sort((a, b) => (b === chosen) - (a === chosen)).map((row) => (
    { text: plainText(sites.label[row]), x: shape.x(row), y: shape.y(row), radius: radius(row) }
  )), 11, room);
  return { sites: drawn, names };
}

function paintBreaks(pen, marks) {
  const { cutOff } = marks.breaks, spots = shapesOf(pen, marks.breaks), shown = spots.inView();
  const segments = [...Array(cutOff.length / 4).keys()];
  inkEach(pen, { line: marks.trouble, width: 1.6, alpha: 0.8 }, segments, (i) => trace(pen, cutOff.subarray(4 * i, 4 * i + 4)));
  inkEach(pen, { fill: "white", line: marks.trouble, width: 1.6 }, shown, spots.triangle(shown.length > 100 ? 3 : 5));
}

function paint(pen, marks, on, chosen) {
  const notes = [...marks.notes], room = roomOf(pen);
  paintGround(pen, marks, on, chosen);
  paintLocations(pen, marks, on, chosen, notes);
  if (marks.breaks && on.breaks) paintBreaks(pen, marks);
  for (const [line, width] of marks.route ? [["white", 6], [INK, 3]] : []) ink(pen, { line, width }, () => trace(pen, marks.route));
  const drawn = marks.sites ? paintSites(pen, marks, on, chosen, notes, room) : { sites: [], names: [] };
  if (marks.focus && (chosen < 0 || (chosen === marks.chosen && marks.sites.state[chosen] !== OPEN))) {
    for (const [line, width] of [["white", 5], [INK, 2]]) ink(pen, { line, width }, () => shapesOf(pen, { at: marks.focus }).circle(8)(0));
  }
  const streetNames = on.names && on.streets ? writeStreetNames(pen, marks, room) : [];
  return { notes: [...new Set(notes)], streetNames, ...drawn };
}
