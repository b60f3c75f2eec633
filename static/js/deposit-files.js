// Sends the files chosen in the deposit form at once, and holds the form back until they are in.
(() => {
  "use strict";
  const form = document.getElementById("deposit");
  const chooser = document.getElementById("upload");
  const transfers = document.getElementById("transfers");
  const texts = transfers.dataset;
  let queue = Promise.resolve();
  let unfinished = 0;
  let failed = false;
  let heldButton = null;

  function addFile(answer) {
    const row = form.addRow("files");
    row.querySelector("[name$='.receipt']").value = answer.receipt;
    row.querySelector("[name$='.label']").value = answer.label;
    row.querySelector("[data-name]").textContent = answer.name;
    row.querySelector("[data-size]").textContent = answer.size;
  }

  async function send(file, line) {
    const [bar, state] = [line.querySelector("progress"), line.querySelector("[data-state]")];
    let receipt = "";
    try {
      const answer = await window.lumbungUpload(file, (share, waiting) => {
        bar.value = share;
        state.textContent = waiting ? texts.waiting : share < 1 ? `${Math.floor(share * 100)}%` : texts.checking;
      });
      addFile(answer);
      line.remove();
      receipt = answer.receipt;
    } catch (error) {
      failed = true;
      line.className = "alert error";
      line.setAttribute("role", "alert");
      line.textContent = error.message;
    }
    if (--unfinished === 0) release();
    return receipt;
  }

  // Nothing goes to review as if it were complete when a file was refused.
  function release() {
    const button = heldButton;
    heldButton = null;
    document.getElementById("held").hidden = true;
    if (button && failed) transfers.scrollIntoView({ block: "center" });
    else if (button) form.requestSubmit(button);
  }

  // Resolves to each file's receipt, which is empty for one that was refused.
  form.addFiles = (files) => {
    failed = false;
    for (const refusal of transfers.querySelectorAll(".error")) refusal.remove();
    const receipts = [...files].map((file) => {
      const line = document.getElementById("transfer").content.firstElementChild.cloneNode(true);
      line.querySelector("strong").textContent = file.name;
      transfers.append(line);
      unfinished += 1;
      queue = queue.then(() => send(file, line));
      return queue;
    });
    return Promise.all(receipts);
  };

  chooser.addEventListener("change", () => {
    form.addFiles(chooser.files);
    chooser.value = "";
  });

  form.addEventListener("submit", (event) => {
    if (!unfinished) return;
    event.preventDefault();
    heldButton = event.submitter;
    document.getElementById("held").hidden = false;
  });

  window.addEventListener("beforeunload", (event) => {
    if (unfinished) event.preventDefault();
  });
})();
