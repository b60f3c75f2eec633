// Adds, moves and removes the deposit form's rows without a trip to the server.
(() => {
  "use strict";
  const form = document.getElementById("deposit");
  let nextNumber = 10000;

  const showTools = (root) => {
    for (const tools of root.querySelectorAll(".row-tools, [data-remove]")) tools.hidden = false;
  };

  function addRow(name) {
    const list = form.querySelector(`[data-rows="${name}"]`);
    const markup = form.querySelector(`template[data-row="${name}"]`).innerHTML;
    list.insertAdjacentHTML("beforeend", markup.replaceAll(".NUMBER.", `.${nextNumber++}.`));
    showTools(list.lastElementChild);
    return list.lastElementChild;
  }

  form.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (!button) return;
    const row = button.closest(".row");
    if (button.matches("[data-add]")) {
      event.preventDefault();
      addRow(button.dataset.add).querySelector("textarea, input:not([type=hidden])").focus();
    } else if (button.matches("[data-raise]")) {
      event.preventDefault();
      row.previousElementSibling?.before(row);
      row.querySelector("textarea, select, input:not([type=hidden])").focus();
    } else if (button.matches("[data-remove]")) {
      const adder = form.querySelector(`[data-add="${row.parentElement.dataset.rows}"]`);
      row.remove();
      (adder ?? document.getElementById("upload")).focus();
    }
  });

  showTools(form);
  form.addRow = addRow;
})();
