// The page itself. The true count lives only in the #people box, and only until the code is made.

const element = (id) => document.getElementById(id);
const unsaved = new Map(); // Codes that the browser would not store.
let warnedAbout = null; // The code that the household has chosen to replace, after the warning.

const currentInvitation = () => readInvitation(element("invitation").value);
const storageKey = (invitation) => `fllinear:${invitation.symbols}`;

function recall(invitation) {
  const key = storageKey(invitation);
  try {
    return unsaved.get(key) || localStorage.getItem(key);
  } catch {
    return null;
  }
}

function remember(invitation, code) {
  const key = storageKey(invitation);
  try {
    localStorage.setItem(key, code);
    unsaved.delete(key);
  } catch {
    unsaved.set(key, code);
  }
}

function render() {
  const invitation = currentInvitation();
  const code = invitation.problem ? null : recall(invitation);
  const replacing = code !== null && code === warnedAbout;
  const complete = plainSymbols(element("invitation").value).length >= 20;
  element("location").textContent = invitation.problem ? "" : `✓ Location number ${invitation.index + 1}`;
  element("invitation-problem").textContent = (complete && invitation.problem) || "";
  element("people-problem").textContent = "";
  element("code").textContent = code || "";
  element("copy").textContent = "Copy the code";
  element("make").textContent = replacing ? "Make a second code" : "Make my code";
  element("ask").hidden = code !== null && !replacing;
  element("result").hidden = code === null || replacing;
  element("warning").hidden = element("keep").hidden = !replacing;
  element("unsaved").hidden = code === null || !unsaved.has(storageKey(invitation));
  if (element("ask").hidden) element("people").value = "";
}

function make() {
  const invitation = currentInvitation();
  if (invitation.problem) {
    element("invitation-problem").textContent = invitation.problem;
    element("invitation").focus();
    return;
  }
  // Another tab may have made a code since this one was drawn. Then that code is shown instead.
  const earlier = recall(invitation);
  if (earlier === null || earlier === warnedAbout) {
    const typed = element("people").value.normalize("NFKC").trim();
    if (!/^[0-9]+$/.test(typed) || BigInt(typed) > BigInt(KIT.mostPeople)) {
      const most = KIT.mostPeople.toLocaleString("en");
      element("people-problem").textContent = `Enter a whole number from 0 to ${most}, in digits.`;
      element("people").focus();
      return;
    }
    remember(invitation, answerCode(invitation, BigInt(typed) + drawNoise()));
  }
  reset();
  element("result").focus();
}

function reset() {
  warnedAbout = null;
  element("people").value = "";
  render();
}

function followLink() {
  if (location.hash.length > 1) element("invitation").value = location.hash.slice(1);
  reset();
  if (location.hash.length > 1) element("invitation-problem").textContent = currentInvitation().problem || "";
}

async function copy() {
  getSelection().selectAllChildren(element("code"));
  try {
    await navigator.clipboard.writeText(element("code").textContent);
    element("copy").textContent = "Copied";
  } catch {
    element("copy").textContent = "Selected: now choose Copy";
  }
}

element("invitation").addEventListener("input", () => {
  warnedAbout = null;
  render();
});
element("people").addEventListener("keydown", (event) => event.key === "Enter" && make());
element("make").addEventListener("click", make);
element("copy").addEventListener("click", copy);
element("keep").addEventListener("click", reset);
element("again").addEventListener("click", () => {
  warnedAbout = element("code").textContent;
  render();
  element("warning").focus();
});
addEventListener("hashchange", followLink);
addEventListener("pagehide", reset);

element("no-script").hidden = true;
element("form").hidden = false;
followLink();
