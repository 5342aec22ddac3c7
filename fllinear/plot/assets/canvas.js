// One canvas in a Leaflet map, and ways to draw on it. A Leaflet layer for each mark would take minutes in a city.
const INK = "#222222", GREY = "#8A8F98";
const MARKS_A_PATH = 100;
const PADDING = 0.1; // The canvas passes each edge of the map by this share of its size.
const SHORT_LINE = 18, LONGEST_LINE = 26, NAMED_SHARE = 0.09, TOP_LEFT = [124, 104], TOP_RIGHT = [140, 40];

// Leaflet wipes its canvas whenever the view jumps, and then calls _draw. Paint put on at any other time is lost.
function paintedLayer(draw) {
  return new (L.Canvas.extend({ _draw: draw }))({ padding: PADDING });
}

// A pen has the canvas's context, and x and y, which turn pixels at zoom 0 into the canvas's own.
function penOf(map, layer) {
  const scale = map.getZoomScale(map.getZoom(), 0), origin = map.getPixelOrigin();
  const x = (value) => value * scale - origin.x, y = (value) => value * scale - origin.y;
  return { ctx: layer._ctx, bounds: layer._bounds, scale, x, y };
}

function trace(pen, path) {
  pen.ctx.moveTo(pen.x(path[0]), pen.y(path[1]));
  for (let at = 2; at < path.length; at += 2) pen.ctx.lineTo(pen.x(path[at]), pen.y(path[at + 1]));
}

function traceRings(pen, rings) {
  for (const ring of rings) {
    trace(pen, ring);
    pen.ctx.closePath();
  }
}

function inside(rings, x, y) {
  let odd = false;
  for (const ring of rings) {
    for (let a = ring.length - 2, b = 0; b < ring.length; a = b, b += 2) {
      const crosses = ring[a + 1] > y !== ring[b + 1] > y;
      if (crosses && x < ring[a] + ((ring[b] - ring[a]) * (y - ring[a + 1])) / (ring[b + 1] - ring[a + 1])) odd = !odd;
    }
  }
  return odd;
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
    ctx.lineJoin = "round";
    ctx.setLineDash(style.dash ?? []);
    ctx.stroke();
  }
}

// A canvas slows down sharply on one long path, so many marks go in batches.
function inkEach(pen, style, items, draw) {
  for (let start = 0; start < items.length; start += MARKS_A_PATH) {
    ink(pen, style, () => items.slice(start, start + MARKS_A_PATH).forEach(draw));
  }
}

// `points.at` holds x, y, x, y and so on, and `nudge` any pixels to add. A point with a `reach` is in view if anything that near to it is.
function shapesOf(pen, points) {
  const ctx = pen.ctx, { min, max } = pen.bounds;
  const x = (i) => pen.x(points.at[2 * i]) + (points.nudge?.[i]?.[0] ?? 0);
  const y = (i) => pen.y(points.at[2 * i + 1]) + (points.nudge?.[i]?.[1] ?? 0);
  const reach = (i) => (points.reach ? points.reach[i] * pen.scale : 0);
  const seen = (i) => x(i) + reach(i) >= min.x && x(i) - reach(i) <= max.x && y(i) + reach(i) >= min.y && y(i) - reach(i) <= max.y;
  return {
    x, y, reach,
    inView: () => [...Array(points.at.length / 2).keys()].filter(seen),
    square: (r) => (i) => ctx.rect(x(i) - r, y(i) - r, 2 * r, 2 * r),
    circle: (r) => (i) => { ctx.moveTo(x(i) + r, y(i)); ctx.arc(x(i), y(i), r, 0, 2 * Math.PI); },
    cross: (r) => (i) => {
      for (const s of [r, -r]) { ctx.moveTo(x(i) - r, y(i) - s); ctx.lineTo(x(i) + r, y(i) + s); }
    },
    triangle: (r) => (i) => {
      ctx.moveTo(x(i), y(i) - r);
      ctx.lineTo(x(i) + r, y(i) + 0.7 * r);
      ctx.lineTo(x(i) - r, y(i) + 0.7 * r);
      ctx.closePath();
    },
  };
}

// A long name goes on two lines, broken at the space nearest to its middle.
function linesOf(text) {
  const cut = (line) => ([...line].length > LONGEST_LINE ? `${[...line].slice(0, LONGEST_LINE - 1).join("")}…` : line);
  const spaces = [...text.matchAll(/ /g)].map(({ index }) => index), off = (at) => Math.abs(at - text.length / 2);
  if (text.length <= SHORT_LINE || !spaces.length) return [cut(text)];
  const at = spaces.reduce((best, each) => (off(each) < off(best) ? each : best));
  return [cut(text.slice(0, at)), cut(text.slice(at + 1))];
}

// The part of the canvas that is in view, less the controls and the boxes that have been taken.
function roomOf(pen) {
  const { min, max } = pen.bounds, hidden = max.subtract(min).multiplyBy(PADDING / (1 + 2 * PADDING));
  const [left, top, right, bottom] = [min.x + hidden.x, min.y + hidden.y, max.x - hidden.x, max.y - hidden.y];
  const taken = [[left, top, left + TOP_LEFT[0], top + TOP_LEFT[1]], [right - TOP_RIGHT[0], top, right, top + TOP_RIGHT[1]]];
  return {
    area: (right - left) * (bottom - top),
    take: (...boxes) => taken.push(...boxes),
    free: (a) => a[0] >= left && a[2] <= right && a[1] >= top && a[3] <= bottom
      && !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]),
  };
}

// For text with a white edge.
function setType(ctx, font, fillStyle, textAlign = "left") {
  Object.assign(ctx, { font: `${font} system-ui, sans-serif`, textBaseline: "middle", textAlign, fillStyle });
  Object.assign(ctx, { strokeStyle: "#FFFFFFE8", lineWidth: 3, globalAlpha: 1 });
  ctx.setLineDash([]);
}

// Writes each of `names` ({ text, x, y, radius }) beside its mark, unless it would cover a mark or an earlier name,
// and until names cover their share of the map. Gives those that it wrote.
function writeNames(pen, names, size = 11, room = roomOf(pen)) {
  const ctx = pen.ctx;
  for (const { x, y, radius } of names) room.take([x - radius, y - radius, x + radius, y + radius]);
  setType(ctx, `500 ${size}px`, "#111111");
  let unspent = NAMED_SHARE * room.area;
  return names.filter(({ text, x, y, radius }) => {
    const lines = linesOf(text), widths = lines.map((line) => ctx.measureText(line).width), width = Math.max(...widths);
    const gap = radius + 3, half = (lines.length * (size + 1)) / 2;
    const spots = [[x + gap, y, 0], [x - gap - width, y, 1], [x - width / 2, y - gap - half, 0.5], [x - width / 2, y + gap + half, 0.5]];
    const box = spots.map(([start, middle, align]) => [start, middle - half, start + width, middle + half, align]).find(room.free);
    if (!box || unspent < 0) return false;
    room.take(box);
    unspent -= 2 * half * width;
    for (const write of ["strokeText", "fillText"]) {
      lines.forEach((line, at) => ctx[write](line, box[0] + box[4] * (width - widths[at]), box[1] + (at + 0.5) * (size + 1)));
    }
    return true;
  }).map(({ text }) => text);
}
