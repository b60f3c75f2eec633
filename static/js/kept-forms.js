// Carries what was typed to the next page, when the language is changed or another form of the
// same page is sent. Passwords and files are never kept.
(() => {
  "use strict";
  const KEY = "typed";
  const KEPT_MS = 60_000;
  const SKIPPED = ["hidden", "password", "file", "submit", "button"];
  // After a refusal, the page's own values are what was typed.
  const posted = "posted" in document.currentScript.dataset;
  const forms = [...document.querySelectorAll("main form[method=post]")];

  const isTick = (field) => ["checkbox", "radio"].includes(field.type);
  const valueOf = (field) => (isTick(field) ? field.checked : field.value);
  const addressOf = (form) => new URL(form.getAttribute("action") ?? "", location).pathname;
  const versionOf = (form) => form.querySelector("input[name=version]");
  const keyOf = (field) => `${addressOf(field.form)} ${field.name} ${isTick(field) ? field.value : ""}`;
  const fieldsOf = (form) =>
    [...form.elements].filter((field) => field.name && "value" in field && !field.readOnly && !SKIPPED.includes(field.type));
  const contentOf = (form) => new URLSearchParams(new FormData(form)).toString();

  const shown = new Map(forms.flatMap(fieldsOf).map((field) => [field, valueOf(field)]));
  const shownContent = new Map(forms.map((form) => [form, contentOf(form)]));

  function keep(sent) {
    const changes = forms
      .filter((form) => form !== sent && !form.dataset.redisplay)
      .flatMap(fieldsOf)
      .filter((field) => (posted && !sent) || valueOf(field) !== shown.get(field))
      .map((field) => {
        const was = posted ? null : shown.get(field);
        return [keyOf(field), { was, now: valueOf(field), version: versionOf(field.form)?.value }];
      });
    if (changes.length) sessionStorage.setItem(KEY, JSON.stringify({ at: Date.now(), changes }));
  }

  function restore() {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    sessionStorage.removeItem(KEY);
    if (!kept || Date.now() - kept.at > KEPT_MS) return;
    const changes = new Map(kept.changes);
    for (const [field, stored] of shown) {
      const change = changes.get(keyOf(field));
      if (!change || change.now === stored) continue;
      field[isTick(field) ? "checked" : "value"] = change.now;
      // If the stored value changed meanwhile, the old version makes the server say so.
      if (change.was !== stored && change.version) versionOf(field.form).value = change.version;
      field.closest("details")?.setAttribute("open", "");
      field.dispatchEvent(new Event("change", { bubbles: true }));
    }
  }

  // A form with rows and uploads is drawn again by the server, which stores nothing.
  function redisplay(form, language) {
    const button = Object.assign(document.createElement("button"), { name: "action", hidden: true });
    button.value = form.dataset.redisplay;
    button.formAction = `${addressOf(form)}?lang=${language}`;
    form.append(button);
    form.requestSubmit(button);
  }

  document.querySelector("a.language").addEventListener("click", (event) => {
    const form = forms.find((each) => each.dataset.redisplay);
    if (form && (posted || contentOf(form) !== shownContent.get(form))) {
      event.preventDefault();
      redisplay(form, event.currentTarget.hreflang);
    } else {
      keep();
    }
  });
  for (const form of forms) form.addEventListener("submit", () => keep(form));
  restore();
})();
