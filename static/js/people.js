// Suggests people records while a name is typed, and links the row to the one that is chosen.
(() => {
  "use strict";
  const address = document.currentScript.dataset.suggest;
  const form = document.getElementById("deposit");
  const list = form.appendChild(Object.assign(document.createElement("datalist"), { id: "people" }));
  const isName = (field) => field.matches("[data-agent] [name$='.name']");
  const chosen = new WeakMap();
  let offered = new Map();
  let timer;

  async function suggest(text) {
    const reply = await fetch(`${address}?${new URLSearchParams({ q: text })}`);
    offered = new Map();
    for (const person of reply.ok ? await reply.json() : []) {
      // Namesakes need values of their own to be told apart.
      offered.set(offered.has(person.name) ? `${person.name} [${person.nidn || person.person}]` : person.name, person);
    }
    const label = (person) => [person.affiliation, person.nidn].filter(Boolean).join(" · ");
    list.replaceChildren(...[...offered].map(([value, person]) => new Option(label(person), value)));
  }

  form.addEventListener("focusin", ({ target }) => {
    if (isName(target)) target.setAttribute("list", list.id);
  });

  form.addEventListener("input", (event) => {
    const field = event.target;
    if (!isName(field)) return;
    // A name typed out letter by letter may be a namesake's; only a choice makes a link.
    const typed = event.inputType && event.inputType !== "insertReplacementText";
    const person = !typed && offered.get(field.value);
    clearTimeout(timer);
    const row = field.closest("[data-agent]");
    const input = (name) => row.querySelector(`[name$='.${name}']`);
    // Clear the values filled in from the previous suggestion when the name changes.
    for (const [name, value] of Object.entries(chosen.get(row) ?? {})) {
      if (name !== "name" && input(name).value === value) input(name).value = "";
    }
    chosen.set(row, person || {});
    if (person) {
      for (const [name, value] of Object.entries(person)) input(name).value = value;
    } else if (field.value.trim().length > 1) {
      timer = setTimeout(() => suggest(field.value).catch(() => {}), 200);
    }
  });
})();
