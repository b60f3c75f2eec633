// Updates the deposit checklist while the form is filled in. The server validates it again.
(() => {
  "use strict";
  const form = document.getElementById("deposit");
  const filled = (selector) => [...form.querySelectorAll(selector)].filter((input) => input.value.trim());
  const nameBeside = (input) => form.elements[input.name.replace(/\w+$/, "name")].value.trim();

  function isMet({ kind, name }) {
    if (kind === "part") return filled("[name$='.label']").some(({ value }) => value === name);
    if (name === "nim") return filled("[name^='creators.'][name$='.nim']").length > 0;
    if (name !== "supervisor") return filled(`[name='${name}'], [name^='${name}.'][name$='.text']`).length > 0;
    return filled("[name$='.role']").some((role) => role.value === name && nameBeside(role));
  }

  function tick() {
    for (const item of form.querySelectorAll(".requirements li")) item.classList.toggle("met", isMet(item.dataset));
  }

  for (const kind of ["input", "change"]) form.addEventListener(kind, tick);
  const rows = new MutationObserver(tick);
  for (const list of form.querySelectorAll("[data-rows]")) rows.observe(list, { childList: true });
  tick();
})();
