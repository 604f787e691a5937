// Every page works without this script. It keeps pages up to date, applies choices at once, and takes drops.
"use strict";

const byId = (id) => document.getElementById(id);
// Inputs of one name are a column of rows, in which an empty one keeps the others in their places.
function filledIn(form) {
  const data = new FormData(form);
  return new URLSearchParams([...data].filter(([name]) => data.getAll(name).some((value) => value !== "")));
}
const setBusy = (busy) => document.body.classList.toggle("busy", busy);

async function fetchMain(url) {
  const response = await fetch(url);
  if (response.status >= 500) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
}

// What the user has opened, edited, scrolled to or focused stays as it is.
function replace(old, fresh) {
  const { id, href, selectionStart: caret } = old.contains(document.activeElement) ? document.activeElement : {};
  const opened = [...old.querySelectorAll("details[id][open]")].map((details) => details.id);
  const scrolled = [...old.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
  old.replaceWith(fresh);
  for (const text of old.querySelectorAll("textarea[id]")) {
    if (byId(text.id)?.defaultValue === text.defaultValue) byId(text.id).value = text.value;
  }
  for (const details of opened) byId(details)?.setAttribute("open", "");
  fresh.querySelectorAll(".scroll").forEach((box, at) => (box.scrollLeft = scrolled[at] ?? 0));
  const focused = id ? byId(id) : [...fresh.querySelectorAll("a")].find((link) => href && link.href === href);
  fresh.querySelectorAll('[data-load="now"]').forEach(load);
  focused?.focus({ preventScroll: true });
  if (Number.isInteger(caret)) focused?.setSelectionRange(caret, caret);
}

// A page that changes has a state in `data-live`. While that stays, only its parts marked `data-part` are renewed.
async function keepLive() {
  for (let pause = 250; byId("main").dataset.live; ) {
    await new Promise((resume) => setTimeout(resume, pause));
    if (document.hidden) continue;
    const began = Date.now();
    const fresh = await fetchMain(location.href).catch(() => null);
    pause = Math.min(Math.max(Math.min(2 * pause, 1000), 4 * (Date.now() - began)), 10000);
    byId("offline").hidden = Boolean(fresh);
    if (!fresh || document.querySelector(":popover-open")) continue;
    if (fresh.dataset.live !== byId("main").dataset.live) replace(byId("main"), fresh);
    else renewParts(fresh);
  }
}

function renewParts(fresh) {
  for (const part of fresh.querySelectorAll("[data-part]")) {
    if (byId(part.id)?.isEqualNode(part) === false) replace(byId(part.id), part);
  }
}

// A slow part comes after its page: at once if its link has `data-load="now"`, and else on a click.
async function load(link) {
  const part = link.closest("[id]");
  part.ariaBusy = "true";
  const fresh = (await fetchMain(link.href).catch(() => null))?.querySelector(`#${part.id}`);
  if (fresh) replace(part, fresh);
  else if (part.isConnected) location.assign(link.href); // to the page that says what went wrong
}

document.addEventListener("click", (event) => {
  if (!event.target.matches("[data-load]")) return;
  event.preventDefault();
  load(event.target);
});

// A form marked `data-apply` takes effect on each change. An answer that a later change outdates is dropped.
let latest;
const addressOf = (form) => new URL(`${form.getAttribute("action") ?? ""}?${filledIn(form)}`, location.href);

async function apply(form) {
  const url = (latest = addressOf(form));
  const fresh = await fetchMain(url).catch(() => null);
  if (url !== latest) return;
  if (!fresh?.querySelector("[data-part]")) return location.assign(url);
  history.replaceState(null, "", url);
  renewParts(fresh);
  setBusy(false);
}

let typing;
document.addEventListener("input", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.requestSubmit();
  if (!target.form?.matches("[data-apply]")) return;
  if (target.closest("[data-quiet]")) return history.replaceState(null, "", addressOf(target.form));
  if (target.selectedOptions?.[0].matches("[data-single]")) {
    for (const other of target.closest("tr").querySelectorAll("select")) {
      if (other !== target && other.value === target.value) other.value = "";
    }
  }
  clearTimeout(typing);
  latest = null;
  setBusy(true);
  typing = setTimeout(apply, target.tagName === "SELECT" ? 0 : 350, target.form);
});

// A second click on a slow form must not send it twice.
let sent = null;
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form === sent) return event.preventDefault();
  clearTimeout(typing);
  if (form.elements.choices) form.elements.choices.value = filledIn(byId("choices"));
  [sent, latest] = [form, null];
  setTimeout(() => (sent = null), 5000);
  setBusy(true);
});
addEventListener("pageshow", () => setBusy(false));

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    const input = document.querySelector("[type=file]");
    if (!input || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind !== "drop") return;
    input.files = event.dataTransfer.files;
    input.form.requestSubmit();
  });
}

document.querySelectorAll('[data-load="now"]').forEach(load);
keepLive();
