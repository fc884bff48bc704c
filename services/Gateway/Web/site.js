// Every page works without this script. It keeps parts of a page fresh, and answers a slider as it moves.
"use strict";

let isLeaving = false;
document.addEventListener("submit", event => { isLeaving = !event.defaultPrevented; });

/** Replaces each live part of this page with that of a newer copy, if it differs, without taking the focus away. */
function takeLiveParts(html) {
  const newer = new DOMParser().parseFromString(html, "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = newer.getElementById(part.id);
    if (!fresh || fresh.innerHTML === part.innerHTML) continue;
    const focused = part.contains(document.activeElement) ? document.activeElement.getAttribute("href") : null;
    const chosen = part.value;
    part.replaceChildren(...fresh.childNodes);
    if (part instanceof HTMLSelectElement && [...part.options].some(option => option.value === chosen)) part.value = chosen;
    if (focused) [...part.querySelectorAll("a")].find(link => link.getAttribute("href") === focused)?.focus();
  }
}

/** Asks whether the page has changed since its mark. The server answers 204 if not, and redirects once work is done. */
async function follow(marker) {
  try {
    const answer = await fetch(`${marker.dataset.poll}&seen=${encodeURIComponent(marker.textContent.trim())}`);
    if (answer.redirected) return location.replace(answer.url);

    // Loading the page anew goes through the issuer, which would undo a signing out that is under way.
    const hasEnded = answer.status === 401 && (await answer.json()).details[0].reason === "SIGN_IN_ENDED";
    if (hasEnded && !isLeaving) return location.reload();
    if (answer.status === 200) takeLiveParts(await answer.text());
  } catch {
    // The server is away. The next round tries again.
  }
  setTimeout(() => follow(marker), Number(marker.dataset.every));
}

/** Posts a form whenever it changes, and shows the newest answer only. */
function answerAsItChanges(form) {
  let timer, newest = 0;
  const ask = async () => {
    const turn = ++newest;
    const answer = await fetch(location.href, { method: "POST", body: new URLSearchParams(new FormData(form)) });
    const text = await answer.text();
    if (turn !== newest) return;

    // A request that never reached the page, as after the sign-in has ended, is answered with an error in JSON.
    const isRefusal = answer.headers.get("content-type")?.startsWith("application/json");
    if (isRefusal) document.getElementById("advice").textContent = JSON.parse(text).message;
    else takeLiveParts(text);
  };
  form.addEventListener("submit", event => { event.preventDefault(); ask(); });
  form.addEventListener("input", event => {
    if (event.target.type === "range") event.target.labels[0].querySelector("output").value = event.target.value;

    // The last advice is for other values now, and must not stand beside these.
    newest++;
    document.getElementById("advice").replaceChildren();
    clearTimeout(timer);
    timer = setTimeout(() => [...form.querySelectorAll("[name^='Values']")].every(field => field.value !== "") && ask(), 300);
  });
}

document.querySelectorAll("[data-poll]").forEach(follow);
document.querySelectorAll("form[data-answers]").forEach(answerAsItChanges);
