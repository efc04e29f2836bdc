// Saves a draft as it is typed. The hidden field "seen" tells the server which fields this page edited.
(() => {
  const form = document.querySelector("form[data-autosave]");
  if (!form) return;
  const PAUSE_MS = 500;
  const state = document.getElementById("save-state");
  const alerts = document.getElementById("draft-alerts");
  const seen = JSON.parse(form.elements.seen.value);
  let timer;
  let saving = null;
  let submitted = false;

  function edits() {
    const edited = {};
    for (const name of Object.keys(seen)) {
      const field = form.elements[name];
      if (field && field.value.trim() !== seen[name]) edited[name] = field.value;
    }
    return edited;
  }

  function send(edited) {
    const body = new URLSearchParams(edited);
    const before = Object.keys(edited).map((name) => [name, seen[name]]);
    body.set("seen", JSON.stringify(Object.fromEntries(before)));
    body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    return fetch(form.dataset.autosave, { method: "POST", body, keepalive: true, redirect: "error" });
  }

  function showConflict(text) {
    const notice = document.createElement("div");
    notice.className = "notice notice-warn";
    notice.textContent = text;
    alerts.append(notice);
  }

  function accept(edited, answer) {
    for (const name of Object.keys(edited)) {
      // The server passes over a field that it no longer has, such as that of a closed account.
      const stored = answer.values[name] ?? edited[name].trim();
      seen[name] = stored;
      if (stored !== edited[name].trim()) form.elements[name].value = stored;
    }
    form.elements.seen.value = JSON.stringify(seen);
    alerts.replaceChildren();
    answer.conflicts.forEach(showConflict);
    state.textContent = "Draft saved.";
    form.dispatchEvent(new Event("draft-saved"));
  }

  async function save() {
    while (saving) await saving;
    const edited = edits();
    if (submitted) return;
    if (!Object.keys(edited).length) {
      if (state.textContent === "Saving…") state.textContent = "Draft saved.";
      return;
    }
    saving = send(edited)
      .then((response) => response.json())
      .then((answer) => accept(edited, answer))
      .catch(() => { state.textContent = "Not saved. Check that you are online and still signed in."; })
      .finally(() => { saving = null; });
  }

  form.addEventListener("input", (event) => {
    if (event.target !== form && !(event.target.name in seen)) return;
    state.textContent = "Saving…";
    clearTimeout(timer);
    timer = setTimeout(save, PAUSE_MS);
  });

  // A save that is under way must finish first, or the form would conflict with it.
  form.addEventListener("submit", (event) => {
    clearTimeout(timer);
    if (!saving) {
      submitted = true;
      return;
    }
    event.preventDefault();
    event.stopPropagation();
    saving.then(() => setTimeout(() => alerts.firstChild || form.requestSubmit(event.submitter)));
  });

  // Signing out ends the session, so what was just typed is saved before any other form is sent.
  document.addEventListener("submit", async (event) => {
    const other = event.target;
    if (other === form || other.dataset.waited || !(saving || Object.keys(edits()).length)) return;
    event.preventDefault();
    event.stopPropagation();
    await save();
    await saving;
    other.dataset.waited = "yes";
    setTimeout(() => other.requestSubmit(event.submitter));
  }, true);

  window.addEventListener("beforeunload", (event) => {
    if (submitted || !(saving || Object.keys(edits()).length)) return;
    // The next page could be read before this save lands, so the person is asked to stay.
    save();
    event.preventDefault();
  });
})();
