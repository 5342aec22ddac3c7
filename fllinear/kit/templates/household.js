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
  element("location").textContent = invitation.problem ? "" : `✓ ${say("accepted", { number: invitation.index + 1 })}`;
  element("invitation-problem").textContent = (complete && invitation.problem) || "";
  element("people-problem").textContent = "";
  element("code").textContent = code || "";
  element("copy").textContent = say("copy");
  element("make").textContent = say(replacing ? "make_second" : "make");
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
    const typed = typedCount(element("people").value);
    if (!/^[0-9]+$/.test(typed) || BigInt(typed) > BigInt(KIT.mostPeople)) {
      element("people-problem").textContent = say("not_a_count", { most: KIT.mostPeople });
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
    element("copy").textContent = say("copied");
  } catch {
    element("copy").textContent = say("selected");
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
for (const button of element("languages").children) {
  button.addEventListener("click", () => {
    speak(button.lang);
    render();
  });
}
addEventListener("hashchange", followLink);
addEventListener("pagehide", reset);

speak(preferredLanguage());
element("languages").hidden = element("languages").children.length < 2;
element("no-script").hidden = true;
element("form").hidden = false;
followLink();
