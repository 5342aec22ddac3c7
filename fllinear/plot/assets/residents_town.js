// The data that residents_page.py packs, and the questions that the page asks of it.
const UNREACHED = -2, STAYS = -3;

// Fills in a part's points, and gives its paths.
function unpacked(part) {
  // On the screen, y runs south.
  part.at = Float64Array.from(part.xy, (step, at) => (at % 2 ? -step : step));
  for (let at = 2; at < part.at.length; at++) part.at[at] += part.at[at - 2];
  let end = 0;
  return (part.paths = part.sizes?.map((size) => part.at.subarray(end, (end += 2 * size))));
}

async function unpackTown(element) {
  const text = atob(element.textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const packed = element.hasAttribute("data-packed");
  const town = await new Response(packed ? new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")) : bytes).json();
  const { ground } = town;
  [town.homes, town.shelters, town.ways, town.outlines].filter(Boolean).forEach(unpacked);
  for (const part of ["streets", "hazard"]) ground[part] &&= unpacked(ground[part]);
  for (const kind of Object.values(ground.backdrop)) Object.assign(kind, { areas: unpacked(kind.areas), lines: unpacked(kind.lines) });
  ground.named = unpacked(ground.named).map((path, at) => ({ path, text: ground.named.texts[at] }));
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

const cell = (places, column, row) => (places[column] ? places[column][row] : "");
const homesOfShelter = ({ homes }, row) => [...homes.to.keys()].filter((home) => homes.to[home] === row);

// Where a longitude and latitude lie on the map, or null if that is far from the town.
function spotOf({ middle, reach, degree, weights }, position) {
  const [east, north] = position.map((value, axis) => (((value - middle[axis] + 540) % 360) - 180) / reach[axis]);
  if (Math.max(Math.abs(east), Math.abs(north)) > 1) return null;
  const term = (at) => east ** Math.floor(at / (degree + 1)) * north ** (at % (degree + 1));
  const [x, y] = [0, 1].map((axis) => weights.reduce((sum, pair, at) => sum + pair[axis] * term(at), 0));
  return { x, y: -y };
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
