// The review pane and keyboard shortcuts. A shortcut only focuses a button; Enter decides.
(() => {
  "use strict";
  const tabs = [...document.querySelectorAll(".pane nav a")];
  const frame = document.querySelector(".pane iframe");
  const form = document.querySelector("#decision.in-view");

  for (const tab of tabs) {
    tab.addEventListener("click", () => {
      for (const other of tabs) other.removeAttribute("aria-current");
      tab.setAttribute("aria-current", "true");
      tab.classList.add("seen");
      frame.title = tab.title;
    });
  }
  if (!form) return;
  document.getElementById("shortcuts")?.removeAttribute("hidden");

  const step = (by) => tabs[tabs.findIndex((tab) => tab.hasAttribute("aria-current")) + by]?.click();
  const goTo = (selector) => form.querySelector(selector)?.focus();
  const keys = {
    j: () => step(1),
    k: () => step(-1),
    n: () => goTo("#note"),
    a: () => goTo("[name=decision][value$=approved]"),
    h: () => goTo("[name=decision][value$=held]"),
    r: () => goTo("[name=decision][value$=rejected]"),
    s: () => goTo("[name=skip]"),
  };

  document.addEventListener("keydown", (event) => {
    const typing = event.target.matches("textarea, select, input:not([type=checkbox], [type=radio])");
    if (typing && event.key === "Escape") event.target.blur();
    if (typing || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
})();
