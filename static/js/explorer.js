// A "select all" checkbox for the works on the page.
(() => {
  "use strict";
  const all = document.getElementById("select-page");
  if (!all) return;
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll("[name=selected]")) box.checked = all.checked;
  });
})();
