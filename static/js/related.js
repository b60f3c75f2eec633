// Lazy-loads the related works in place of their link, when the reader scrolls near it.
(() => {
  "use strict";
  const link = document.getElementById("related");
  const watcher = new IntersectionObserver(async (seen) => {
    if (!seen.some((each) => each.isIntersecting)) return;
    watcher.disconnect();
    const reply = await fetch(`${link.href}?part`).catch(() => null);
    if (reply?.ok) link.parentElement.outerHTML = await reply.text();
  }, { rootMargin: "600px" });
  watcher.observe(link);
})();
