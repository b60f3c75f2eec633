// A "select all" checkbox for the works in its fieldset.
for (const label of document.querySelectorAll("[data-tick-all]")) {
  label.hidden = false;
  label.addEventListener("change", (event) => {
    for (const box of label.closest("fieldset").querySelectorAll("[name=selected]")) box.checked = event.target.checked;
  });
}
