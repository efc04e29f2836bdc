// The menu is open in the markup, so that it works without scripts. On a phone this folds it away.
const menuButton = document.querySelector(".menu-button");
if (menuButton) {
  menuButton.setAttribute("aria-expanded", "false");
  menuButton.addEventListener("click", () => {
    menuButton.setAttribute("aria-expanded", String(menuButton.getAttribute("aria-expanded") === "false"));
  });
}

// A double click must not file or pay twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  // A download leaves the page open, and its other buttons must still work.
  if (form.method !== "post" || event.submitter?.hasAttribute("data-download")) return;
  if (event.timeStamp - Number(form.dataset.sentAt ?? -Infinity) < 3000) event.preventDefault();
  else form.dataset.sentAt = event.timeStamp;
});

// A closed section would be left off the printed page.
window.addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((section) => { section.open = true; });
});

// The worksheet's button puts its result into every PVUC box for minutes.
document.addEventListener("click", (event) => {
  const percent = event.target.dataset?.usePvuc;
  if (percent === undefined) return;
  const boxes = event.target.form.querySelectorAll("[name^=pvuc_originating], [name^=pvuc_terminating]");
  boxes.forEach((box) => { box.value = percent; });
  event.target.form.dispatchEvent(new Event("input"));
});

// An edit to setup needs a day only if it is a change on a date.
const changedOn = document.querySelector("form:has([name=when]) [name=effective]");
if (changedOn) {
  const showIfNeeded = () => {
    const answer = changedOn.form.elements.when.value;
    const isNeeded = answer === "date" || (answer === "" && changedOn.value !== "");
    changedOn.disabled = !isNeeded;
    changedOn.closest("#div_id_effective").hidden = !isNeeded;
  };
  changedOn.form.addEventListener("change", showIfNeeded);
  window.addEventListener("pageshow", showIfNeeded);
}

// Pages are never cached, so Back fetches a form afresh, with a new token, and the browser refills what was typed.
// The history entry keeps the first token, so that the portal still knows a form that was already sent.
for (const input of document.querySelectorAll('input[name="form-token"]')) {
  if (history.state?.formToken) input.value = history.state.formToken;
  else history.replaceState({ ...history.state, formToken: input.value }, "");
}
