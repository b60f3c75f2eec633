// Fills in the deposit form from files or a DOI without leaving the page.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const [form, box, button] = ["deposit", "prefill", "prefill-button"].map(byId);
  const [picker, doi, outcome] = ["prefill-pdf", "prefill-doi", "prefill-outcome"].map(byId);
  const isEmpty = (control) => control && !control.value.trim();

  async function post(url, accept, extra = []) {
    const body = new FormData(form);
    body.delete("upload");
    for (const [name, value] of extra) body.append(name, value);
    const response = await fetch(url, { method: "POST", body, headers: { Accept: accept } });
    if (!response.ok || response.redirected) throw new Error(response.statusText);
    return response;
  }

  function say(text, kind = "") {
    const line = document.createElement("p");
    Object.assign(line, { className: `alert ${kind}`, textContent: text });
    outcome.replaceChildren(line);
  }

  function set(control, value) {
    if (control.options && ![...control.options].some((option) => option.value === value)) {
      control.add(new Option(value, value));
    }
    control.value = value;
  }

  function mark(control, name) {
    const field = control.closest(".field");
    if (!field.matches(".proposed")) {
      field.classList.add("proposed");
      field.querySelector("label").after(box.querySelector("template").content.cloneNode(true));
    }
    control.closest("details")?.setAttribute("open", "");
    const carried = document.createElement("input");
    box.append(Object.assign(carried, { type: "hidden", name: "proposed", value: name }));
  }

  // The depositor may have typed while the answer was on its way, so emptiness is checked again.
  function fillRows(name, rows) {
    const list = form.querySelector(`[data-rows="${name}"]`);
    const main = "[name$='.name'], [name$='.text']";
    if (![...list.querySelectorAll(main)].every(isEmpty)) return;
    const spare = [...list.children];
    for (const values of rows) {
      const row = spare.shift() ?? form.addRow(name);
      for (const [key, value] of Object.entries(values)) {
        const control = row.querySelector(`[name$=".${key}"]`);
        if (control?.type === "checkbox") control.checked = Boolean(value);
        else if (control?.options || isEmpty(control)) set(control, value);
      }
      mark(row.querySelector(main), name);
    }
  }

  async function fill(files = []) {
    if (button.disabled) return;
    button.disabled = true;
    picker.value = "";
    say(box.dataset.busy);
    const receipts = files.length ? await form.addFiles(files) : [];
    const accepted = receipts.filter(Boolean);
    // Repeat the upload error here, since the file list that shows it is far down the page.
    if (files.length && !accepted.length) say(form.querySelector("#transfers .error")?.textContent ?? box.dataset.failed, "error");
    else await propose(accepted);
    button.disabled = false;
  }

  async function propose(receipts) {
    try {
      const named = receipts.map((receipt) => ["prefill_receipt", receipt]);
      const response = await post(button.formAction, "application/json", named);
      const answer = await response.json();
      for (const [name, value] of Object.entries(answer.values)) {
        const control = form.elements[name];
        if (!isEmpty(control)) continue;
        set(control, value);
        mark(control, name);
      }
      for (const [name, rows] of Object.entries(answer.rows)) fillRows(name, rows);
      outcome.innerHTML = answer.outcome;
      warnOfDuplicates();
    } catch {
      say(box.dataset.failed, "warning");
    }
  }

  let latestCheck = 0;
  async function warnOfDuplicates() {
    const check = ++latestCheck;
    const markup = await post(box.dataset.duplicates, "text/html").then((r) => r.text(), () => "");
    if (check === latestCheck) byId("prefill-duplicates").innerHTML = markup;
  }

  button.addEventListener("click", (event) => {
    event.preventDefault();
    fill([...picker.files]);
  });
  picker.addEventListener("change", () => picker.files.length && fill([...picker.files]));
  doi.addEventListener("paste", () => setTimeout(fill));
  doi.addEventListener("keydown", (event) => event.key === "Enter" && fill());
  box.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    box.classList.add("dropping");
  });
  box.addEventListener("dragleave", () => box.classList.remove("dropping"));
  box.addEventListener("drop", (event) => {
    box.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    fill([...event.dataTransfer.files]);
  });
  form.addEventListener("change", ({ target }) => {
    const field = target.closest(".proposed");
    field?.classList.remove("proposed");
    field?.querySelector(".badge")?.remove();
    box.querySelector(`[name=proposed][value="${target.name}"]`)?.remove();
    if (["title", "doi", "date"].includes(target.name)) warnOfDuplicates();
  });
})();
