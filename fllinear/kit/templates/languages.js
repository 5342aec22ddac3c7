// The page's texts in the reader's language, and digits in the reader's script.

let language = Object.keys(KIT.texts)[0];

function say(key, values = {}) {
  return KIT.texts[language][key].replace(/\{(\w+)\}/g, (gap, name) => (Object.keys(values).includes(name) ? values[name] : gap));
}

function speak(code) {
  language = code;
  document.documentElement.lang = code;
  document.documentElement.dir = say("direction");
  for (const node of document.querySelectorAll("[data-text]")) node.textContent = say(node.dataset.text);
  const choices = document.getElementById("languages");
  choices.setAttribute("aria-label", say("choose_language"));
  for (const button of choices.children) button.setAttribute("aria-pressed", button.lang === code);
}

// The first of the device's languages that the page has, or else the planner's main one.
function preferredLanguage() {
  const offered = Object.keys(KIT.texts);
  const base = (code) => code.toLowerCase().split("-")[0];
  for (const wanted of navigator.languages) {
    const exact = offered.find((code) => code.toLowerCase() === wanted.toLowerCase());
    const found = exact || offered.find((code) => base(code) === base(wanted));
    if (found) return found;
  }
  return offered[0];
}

// Unicode keeps each script's digits in a row from 0 to 9, so a digit's value is its place in that row.
function plainDigits(text) {
  return text.normalize("NFKC").replace(/\p{Nd}/gu, (digit) => {
    let before = 0;
    while (/\p{Nd}/u.test(String.fromCodePoint(digit.codePointAt(0) - before - 1))) before += 1;
    return before % 10;
  });
}

// Japanese and Chinese keyboards offer numerals that Unicode files as letters.
function typedCount(text) {
  const numerals = "〇一二三四五六七八九";
  return [...plainDigits(text).trim()].map((sign) => (numerals.includes(sign) ? numerals.indexOf(sign) : sign)).join("");
}
