// Checks a file without leaving the page. One too large to send is hashed here.
(() => {
  "use strict";
  const form = document.getElementById("verify");
  const result = document.getElementById("finding");
  const [button, progress] = ["button", "progress"].map((name) => form.querySelector(name));
  const [limit, endBytes] = [form.dataset.limit, form.dataset.endBytes].map(Number);

  async function question(file) {
    const body = new FormData(form);
    if (file.size > limit) {
      body.delete("file");
      body.set("name", file.name);
      body.set("sha256", await window.lumbungSha256(file, (share) => (progress.value = share)));
      body.set("start", file.slice(0, endBytes));
      body.set("end", file.slice(-endBytes));
    }
    return body;
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    progress.removeAttribute("value");
    progress.hidden = false;
    result.replaceChildren();
    try {
      const body = await question(form.elements.file.files[0]);
      const response = await fetch(form.action, { method: "POST", body });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      result.replaceChildren(...page.getElementById("finding").childNodes);
    } catch {
      const line = document.createElement("p");
      result.append(Object.assign(line, { className: "alert error", textContent: form.dataset.failed }));
    }
    button.disabled = false;
    progress.hidden = true;
    result.focus();
  });
})();
