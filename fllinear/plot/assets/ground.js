// What lets people recognise their town: water, parks, railways, roads, the names of streets, and the hazard.
const NAME_SIZE = 10.5, NAMES_APART = 260, STRAIGHT = 0.97, LEAST_STREET_NAMES = 8, AREA_FOR_A_STREET = 35000;

function paintBackdrop(pen, marks, on) {
  const { backdrop = {}, inks } = marks;
  for (const kind of on.streets ? ["park", "water"] : []) {
    ink(pen, { fill: inks[kind] }, () => traceRings(pen, backdrop[kind]?.areas ?? []));
    inkEach(pen, { line: inks[kind], width: 2 }, backdrop[kind]?.lines ?? [], (line) => trace(pen, line));
  }
}

function paintStreets(pen, marks, on) {
  if (!on.streets) return;
  const { backdrop = {}, inks } = marks, lines = (style, paths = []) => inkEach(pen, style, paths, (line) => trace(pen, line));
  lines({ line: inks.street, width: 1.1 }, marks.streets);
  lines({ line: inks.road, width: 2.2 }, backdrop.road?.lines);
  lines({ line: inks.railway, width: 1.2, dash: [6, 3] }, backdrop.railway?.lines);
}

function hatching(ctx, colour) {
  const tile = Object.assign(document.createElement("canvas"), { width: 7, height: 7 }), pen = { ctx: tile.getContext("2d") };
  ink(pen, { line: colour, width: 0.9 }, () => [-7, 0, 7].forEach((x) => { pen.ctx.moveTo(x, 7); pen.ctx.lineTo(x + 7, 0); }));
  return ctx.createPattern(tile, "repeat");
}

function paintHazard(pen, marks, on) {
  if (!marks.hazard || !on.hazard) return;
  const line = marks.inks.hazard;
  ink(pen, { fill: hatching(pen.ctx, line), fillAlpha: marks.blocks ? 1 : 0.5, line, alpha: marks.blocks ? 1 : 0.7, width: 0.8 }, () => traceRings(pen, marks.hazard));
}

function paintFront(pen, marks, on) {
  const { front, inks } = marks;
  if (front && on.hazard) ink(pen, { fill: inks.front, fillAlpha: 0.1, line: inks.front, width: 2.2 }, () => traceRings(pen, front));
}

// The middles and angles of the stretches of a line that are straight for `width` pixels.
function* stretches(pen, path, width) {
  const step = (a, b) => [(path[b] - path[a]) * pen.scale, (path[b + 1] - path[a + 1]) * pen.scale];
  for (let start = 0; start < path.length - 2; start += 2) {
    let end = start, walked = 0;
    while (walked < width && (end += 2) < path.length) walked += Math.hypot(...step(end - 2, end));
    if (walked < width) return;
    const [right, down] = step(start, end), length = Math.hypot(right, down), spots = Math.min(40, Math.floor(length / width));
    for (let at = 0.5; at < spots && length >= STRAIGHT * walked; at++) {
      yield [pen.x(path[start]) + (right * at) / spots, pen.y(path[start + 1]) + (down * at) / spots, Math.atan(down / right)];
    }
  }
}

// Writes names along their streets, the chief ones first, wherever `room` is free. Gives those that it wrote.
function writeStreetNames(pen, marks, room) {
  const ctx = pen.ctx, written = [], half = NAME_SIZE / 2 + 1;
  setType(ctx, `${NAME_SIZE}px`, marks.inks.name, "center");
  for (const street of marks.named ?? []) {
    if (written.length >= LEAST_STREET_NAMES + room.area / AREA_FOR_A_STREET) break;
    const text = plainText(street.text), width = (street.width ??= ctx.measureText(text).width) + 4;
    for (const [x, y, angle] of stretches(pen, street.path, width)) {
      if (!room.free([x, y, x, y]) || written.some((other) => other.text === text && Math.hypot(other.x - x, other.y - y) < NAMES_APART)) continue;
      const count = Math.ceil(width / half), boxes = Array.from({ length: count + 1 }, (_, at) => {
        const along = width * (at / count - 0.5), [a, b] = [x + along * Math.cos(angle), y + along * Math.sin(angle)];
        return [a - half, b - half, a + half, b + half];
      });
      if (!boxes.every(room.free)) continue;
      room.take(...boxes);
      written.push({ text, x, y });
      ctx.save();
      ctx.translate(x, y);
      ctx.rotate(angle);
      for (const write of ["strokeText", "fillText"]) ctx[write](text, 0, 0);
      ctx.restore();
    }
  }
  return written.map(({ text }) => text);
}
