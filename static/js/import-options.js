// An import starts only with the options that were previewed, so a change disables its button.
(() => {
  "use strict";
  const form = document.getElementById("options");
  // Whether to publish changes how no row is read.
  const chosen = () => JSON.stringify([...new FormData(form)].filter(([name]) => name !== "approve"));
  const previewed = chosen();
  form.addEventListener("change", () => {
    const changed = chosen() !== previewed;
    if (form.elements.confirm) form.elements.confirm.disabled = changed;
    document.getElementById("changed").hidden = !changed;
  });
})();
