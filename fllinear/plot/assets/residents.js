// The residents' page. Every text is set as text, never as markup.
const MOST_MATCHES = 8;
const byId = (id) => document.getElementById(id);
const phrases = JSON.parse(byId("phrases").textContent);
const page = (window.residents = { language: null, town: null, view: null, home: -1, status: null });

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

function fateLines({ homes, shelters, planar, speed, route }, home) {
  const row = homes.to[home], walk = homes.walk[home];
  if (row < 0) return [made("p", say(row === STAYS ? "stays" : "unreached"))];
  const path = routeOf(page.town, home), minutes = Math.max(1, Math.ceil(walk / speed / 60));
  const lines = [made("p", say("go_to")), made("p", cell(shelters, "name", row) || shelters.id[row], "shelter")];
  if (cell(shelters, "address", row)) lines.push(made("p", shelters.address[row]));
  if (!walk) return [...lines, made("p", say("here"))];
  const far = planar ? say("distance", { distance: number(walk) }) : say("walk", { metres: number(walk), minutes: number(minutes) });
  return [...lines, made("p", `${far} ${say("lies", { direction: say(directionOf(path)) })}`), made("p", say(route), "quiet")];
}

function showTexts() {
  const { town, home, status } = page;
  Object.assign(document.documentElement, { lang: page.language, dir: say("direction") });
  document.title = say("title");
  for (const element of document.querySelectorAll("[data-say]")) element.textContent = say(element.dataset.say);
  if (!town) return;
  byId("ask").textContent = say(town.homes.address ? "ask_address" : "ask_id");
  byId("status").textContent = status ? say(...status) : "";
  byId("map").setAttribute("aria-label", say("map"));
  for (const way of ["in", "out"]) {
    for (const name of ["title", "aria-label"]) document.querySelector(`.leaflet-control-zoom-${way}`).setAttribute(name, say(`zoom_${way}`));
  }
  byId("answer").hidden = home < 0;
  if (home < 0) return;
  byId("answer").className = town.homes.to[home] < 0 ? "none" : "";
  byId("home").textContent = say(page.tapped ? "nearest" : "for", { place: labelOf(town.homes, home) });
  byId("fate").textContent = "";
  byId("fate").append(...fateLines(town, home));
}

function choose(home, tapped = false) {
  Object.assign(page, { home, tapped, status: home < 0 && tapped ? ["none_near"] : null });
  byId("matches").textContent = "";
  showTexts();
  page.view.show(home);
  if (home < 0) return;
  byId("answer").focus({ preventScroll: true });
  byId("answer").scrollIntoView();
}

function search(submitted) {
  const { homes } = page.town, query = byId("query").value, { rows, exact } = matching(homes, query);
  if (submitted && (rows.length === 1 || exact === 1)) return choose(rows[0]);
  // An earlier answer must not stand under another address.
  if (page.home >= 0) choose(-1);
  const counted = [rows.length > MOST_MATCHES ? "many_matches" : "matches", { count: number(rows.length) }];
  page.status = !query.trim() ? null : rows.length ? counted : ["no_match"];
  const shown = rows.slice(0, MOST_MATCHES), labels = shown.map((row) => labelOf(homes, row));
  byId("matches").textContent = "";
  shown.forEach((row, at) => {
    const repeated = labels.filter((label) => label === labels[at]).length > 1;
    const button = made("button", repeated ? `${labels[at]} (${homes.id[row]})` : labels[at]);
    button.onclick = () => choose(row);
    byId("matches").appendChild(made("li", "")).append(button);
  });
  showTexts();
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
    byId("hazard").hidden = !town.hazard;
    Object.assign(page, { town, view: townMap(byId("map"), town, (home) => choose(home, true)) });
  } catch (error) {
    byId("finder").hidden = true;
    waiting.dataset.say = "no_script";
    showTexts();
    throw error;
  }
  byId("waiting").hidden = true;
  page.view.map.invalidateSize();
  byId("query").oninput = () => search(false);
  byId("search").onsubmit = (event) => {
    event.preventDefault();
    search(true);
  };
  showTexts();
}

start();
