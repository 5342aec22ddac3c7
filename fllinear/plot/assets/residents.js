// The residents' page. Every text is set as text, never as markup.
const MOST_MATCHES = 8, ROUGH_METRES = 50, POSITION_SECONDS = 20;
const byId = (id) => document.getElementById(id);
const phrases = JSON.parse(byId("phrases").textContent);
const page = (window.residents = { language: null, town: null, view: null, chosen: null, status: null });

const say = (key, values = {}) => phrases[page.language][key].replace(/\{([^{}]*)\}/g, (_, name) => values[name]);

function made(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function number(value) {
  try {
    return value.toLocaleString(page.language);
  } catch (error) {
    return String(value); // The planner's code for a language may be one that the browser refuses.
  }
}

const shelterName = (row) => say("shelter", { number: page.town.shelters.number[row] });
const shelterLabel = (row) => [shelterName(row), cell(page.town.shelters, "name", row)].filter(Boolean).join(": ");
const noShelter = (to) => say(to === STAYS ? "stays" : "unreached");

// An id would read as a house number, so it stands only after the word "id".
function homeLabel(row, withId = false) {
  const { homes, streetNames, streetHomes } = page.town, street = streetNames[streetHomes.findIndex((rows) => rows.includes(row))];
  const known = [...new Set([cell(homes, "address", row), cell(homes, "name", row)])].filter(Boolean).join(", ");
  return `${known || (street ? say("near_street", { street }) : say("marked"))}${withId ? ` (id ${homes.id[row]})` : ""}`;
}

function labelOf({ kind, row, byId }) {
  return kind === "home" ? homeLabel(row, byId) : kind === "street" ? page.town.streetNames[row] : shelterLabel(row);
}

function shelterLines(row) {
  const address = cell(page.town.shelters, "address", row);
  return [made("p", shelterLabel(row), "shelter"), ...(address ? [made("p", address)] : [])];
}

function howSoon({ leave, safer }, home) {
  if (!leave || leave[home] < 0) return [];
  const [inTime, late] = safer.includes(home) ? ["leave_or_stay", "stay"] : ["leave_within", "leave_at_once"];
  return [made("p", leave[home] ? say(inTime, { minutes: number(leave[home]) }) : say(late), "leave")];
}

function homeLines(home) {
  const { homes, planar, route } = page.town, row = homes.to[home], walk = homes.walk[home];
  if (row < 0) return [made("p", noShelter(row))];
  const lines = [...howSoon(homes, home), made("p", say("go_to")), ...shelterLines(row)];
  if (!walk) return [...lines, made("p", say("here"))];
  const far = planar ? say("distance", { distance: number(walk) }) : say("walk", { metres: number(walk), minutes: number(homes.minutes[home]) });
  const lies = say("lies", { direction: say(directionOf(routeOf(page.town, home))) });
  return [...lines, made("p", `${far} ${lies}`), made("p", planar ? say(route) : `${say(route)} ${say("times_assume")}`, "quiet")];
}

function answerLines({ kind, row, goes }) {
  if (kind === "home") return homeLines(row);
  if (kind === "shelter") return [...shelterLines(row).slice(1), made("p", say("shelter_serves"))];
  const brief = (to) => made("p", to >= 0 ? shelterLabel(to) : say(to === STAYS ? "key_stays" : "key_unreached"));
  if (goes.length > 1) return [made("p", say("street_divided"), "leave"), ...goes.map(brief)];
  return goes[0] >= 0 ? [...shelterLines(goes[0]), made("p", say("street_goes"))] : [brief(goes[0]), made("p", say("tap"))];
}

function question({ homes, streetNames }) {
  if (homes.address) return "ask_address";
  return streetNames.length ? "ask_street" : homes.name ? "ask_id" : "ask_shelter";
}

function showTexts() {
  const { town, chosen, status } = page;
  Object.assign(document.documentElement, { lang: page.language, dir: say("direction") });
  document.title = say("title");
  for (const element of document.querySelectorAll("[data-say]")) element.textContent = say(element.dataset.say);
  if (!town) return;
  byId("ask").textContent = say(question(town));
  byId("status").textContent = status ? status.map((phrase) => say(...phrase)).join(" ") : "";
  byId("map").setAttribute("aria-label", say("map"));
  for (const way of ["in", "out"]) {
    for (const name of ["title", "aria-label"]) document.querySelector(`.leaflet-control-zoom-${way}`).setAttribute(name, say(`zoom_${way}`));
  }
  byId("answer").hidden = !chosen;
  if (!chosen) return;
  byId("answer").className = chosen.goes.some((to) => to < 0) || (chosen.kind === "home" && town.homes.leave?.[chosen.row] === 0) ? "none" : "";
  byId("home").textContent = chosen.kind === "shelter" ? labelOf(chosen) : say(chosen.heading ?? "for", { place: labelOf(chosen) });
  byId("fate").replaceChildren(...answerLines(chosen));
}

// `found` is a home, a street or a shelter, or null for none. `status` is a list of phrases with their values.
function choose(found, status = null) {
  const { town } = page, isHome = found?.kind === "home";
  const rows = !found ? [] : isHome ? [found.row] : found.kind === "street" ? town.streetHomes[found.row] : homesOfShelter(town, found.row);
  const goes = found?.kind === "shelter" ? [found.row] : [...new Set(rows.map((row) => town.homes.to[row]))];
  Object.assign(page, { chosen: found && { ...found, goes }, status });
  byId("matches").textContent = "";
  showTexts();
  page.view.show(isHome ? found.row : -1, isHome ? [] : rows, goes.filter((to) => to >= 0));
  if (!found) return;
  byId("answer").focus({ preventScroll: true });
  byId("answer").scrollIntoView();
}

function chooseNearest(home, heading) {
  if (home < 0) choose(null, [["none_near"]]);
  else choose({ kind: "home", row: home, heading });
}

function search(submitted) {
  const { town } = page, query = byId("query").value, found = matching(town, query, shelterName);
  const exact = found.filter((each) => each.exact), homesOf = exact.filter(({ kind }) => kind === "home");
  // A shelter may stand at the address that was typed, and the home is then what was meant.
  if (submitted && ((found.length === 1 && !found[0].loose) || exact.length === 1 || homesOf.length === 1)) return choose(homesOf[0] ?? found[0]);
  const counted = [[found.length > MOST_MATCHES ? "many_matches" : "matches", { count: number(found.length) }]];
  const nothing = town.homes.address ? [["no_match"]] : [[town.earth ? "no_addresses" : "no_match"], ["by_id"]];
  // An earlier answer must not stand under another address.
  choose(null, !query.trim() ? null : found.length ? counted : nothing);
  const shown = found.slice(0, MOST_MATCHES), labels = shown.map(labelOf);
  shown.forEach((each, at) => {
    const repeated = labels.filter((label) => label === labels[at]).length > 1;
    const button = made("button", labelOf({ ...each, byId: each.byId || repeated }));
    button.onclick = () => choose(each);
    byId("matches").appendChild(made("li", "")).append(button);
  });
}

function locate() {
  choose(null, [["loading"]]);
  navigator.geolocation.getCurrentPosition(({ coords }) => {
    const spot = spotOf(page.town.earth, [coords.longitude, coords.latitude]);
    if (spot && coords.accuracy > ROUGH_METRES) {
      page.view.look(spot);
      return choose(null, [["rough_position", { metres: number(Math.round(coords.accuracy)) }]]);
    }
    const near = spot && nearestHome(page.town.homes, spot.x, spot.y);
    chooseNearest(near && near.gap <= NEAR_STEPS ? near.home : -1, "near_you");
  }, () => choose(null, [["no_position"]]), { enableHighAccuracy: true, timeout: 1000 * POSITION_SECONDS });
}

async function start() {
  const codes = [...byId("language").options].map((option) => option.value);
  const wanted = [location.hash.slice(1), ...navigator.languages.flatMap((code) => [code, code.split("-")[0]])];
  page.language = byId("language").value = wanted.find((code) => codes.includes(code)) || codes[0];
  byId("languages").hidden = codes.length < 2;
  byId("language").onchange = () => {
    page.language = byId("language").value;
    showTexts();
  };
  const waiting = byId("waiting").firstChild;
  waiting.dataset.say = "loading";
  showTexts();
  try {
    const town = await unpackTown(byId("town"));
    byId("finder").hidden = false;
    byId("hazard").hidden = !town.ground.hazard;
    byId("locate").hidden = !town.earth || !navigator.geolocation;
    Object.assign(page, { town, view: townMap(byId("map"), town, (home) => chooseNearest(home, "nearest")) });
  } catch (error) {
    byId("finder").hidden = true;
    waiting.dataset.say = "no_script";
    showTexts();
    throw error;
  }
  byId("waiting").hidden = true;
  page.view.map.invalidateSize();
  byId("locate").onclick = locate;
  byId("query").oninput = () => search(false);
  byId("search").onsubmit = (event) => {
    event.preventDefault();
    search(true);
  };
  showTexts();
}

start();
