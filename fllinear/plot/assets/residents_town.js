// The data that residents.py packs, and the questions that the page asks of it.
const UNREACHED = -2, STAYS = -3;

async function unpackTown(element) {
  const text = atob(element.textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const packed = element.hasAttribute("data-packed");
  const town = await new Response(packed ? new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")) : bytes).json();
  for (const part of [town.homes, town.shelters, town.ways, town.streets, town.hazard, town.outlines].filter(Boolean)) {
    // On the screen, y runs south.
    part.at = Float64Array.from(part.xy, (step, at) => (at % 2 ? -step : step));
    for (let at = 2; at < part.at.length; at++) part.at[at] += part.at[at - 2];
    let end = 0;
    if (part.sizes) part.paths = part.sizes.map((size) => part.at.subarray(end, (end += 2 * size)));
  }
  if (town.outlines) {
    const { homes } = town;
    homes.shapes = homes.id.map(() => []);
    homes.reach = new Float64Array(homes.id.length);
    town.outlines.paths.forEach((ring, at) => {
      const row = town.outlines.owner[at], gap = (value, axis) => Math.abs(value - homes.at[2 * row + (axis % 2)]);
      homes.shapes[row].push(ring);
      homes.reach[row] = ring.reduce((most, value, axis) => Math.max(most, gap(value, axis)), homes.reach[row]);
    });
  }
  return town;
}

// Without case and Latin accents, and with the digits of any script as 0 to 9. Unicode keeps digits in runs of ten.
function folded(text) {
  const value = (digit) => {
    let zero = digit.codePointAt(0);
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return (digit.codePointAt(0) - zero) % 10;
  };
  return text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]/g, "").replace(/(?![0-9])\p{Nd}/gu, value)
    .replace(/[\u2010-\u2015\u2212]|\u30fc(?=[0-9])/g, "-");
}

const cell = (places, column, row) => (places[column] ? places[column][row] : "");

function labelOf(places, row) {
  return [...new Set([cell(places, "address", row), cell(places, "name", row)])].filter(Boolean).join(", ") || places.id[row];
}

// The rows that hold every word typed: a whole address, name or id first. Where 12 is found, 112 is left out.
function matching(homes, query) {
  const columns = (row) => ["id", "name", "address"].map((column) => cell(homes, column, row));
  if (!homes.texts) homes.texts = homes.id.map((_, row) => folded(`\t${columns(row).join("\t")}\t`));
  const typed = folded(query).trim(), words = typed.split(/[\s,、]+/).filter(Boolean);
  if (!words.length) return { exact: 0, rows: [] };
  const numbers = (typed.match(/[0-9]+/g) || []).map((digits) => new RegExp(`[^0-9]${digits}[^0-9]`));
  const ranks = [[], [], [], []];
  homes.texts.forEach((text, row) => {
    if (!words.every((word) => text.includes(word))) return;
    // A number that only the id holds counts for less than a house number.
    const has = (part) => numbers.every((number) => number.test(part));
    ranks[text.includes(`\t${typed}\t`) ? 0 : has(text.slice(text.indexOf("\t", 1))) ? 1 : has(text) ? 2 : 3].push(row);
  });
  const [exact, addressed, ...others] = ranks;
  return { exact: exact.length, rows: [exact.concat(addressed), ...others].find((rows) => rows.length) || [] };
}

// From a home to its shelter, as x, y, x, y and so on.
function routeOf({ homes, shelters, ways }, home) {
  const point = (part, row) => [part.at[2 * row], part.at[2 * row + 1]], path = point(homes, home);
  for (let node = ways ? ways.start[home] : -1; node >= 0; node = ways.hop[node] ? node + ways.hop[node] : -1) {
    path.push(...point(ways, node));
  }
  return [...path, ...point(shelters, homes.to[home])];
}

function directionOf(route) {
  const east = route[route.length - 2] - route[0], north = route[1] - route[route.length - 1];
  const names = ["north", "north_east", "east", "south_east", "south", "south_west", "west", "north_west"];
  return names[(Math.round(Math.atan2(east, north) / (Math.PI / 4)) + 8) % 8];
}

// The home whose outline holds the spot, or else the one whose point is nearest.
function nearestHome({ at, shapes, reach }, x, y) {
  let home = 0, least = Infinity;
  for (let row = 0; row < at.length / 2; row++) {
    const gap = (at[2 * row] - x) ** 2 + (at[2 * row + 1] - y) ** 2;
    if (shapes && gap <= 2 * reach[row] ** 2 && inside(shapes[row], x, y)) return { home: row, gap: 0 };
    if (gap < least) [home, least] = [row, gap];
  }
  return { home, gap: Math.sqrt(least) };
}
