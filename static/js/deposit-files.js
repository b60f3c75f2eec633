// Uploads the deposit form's files as soon as they are chosen, and delays submit until they finish.
(() => {
  "use strict";
  const form = document.getElementById("deposit");
  const chooser = document.getElementById("upload");
  const transfers = document.getElementById("transfers");
  const texts = transfers.dataset;
  let queue = Promise.resolve();
  let unfinished = 0;
  let heldButton = null;

  const fromTemplate = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

  function addFile(answer) {
    const names = [...form.querySelectorAll("[data-rows=files] [name$='.name']")].map(({ value }) => value);
    const row = form.addRow("files");
    row.querySelector("[name$='.name']").value = answer.name;
    if (names.includes(answer.name)) {
      const question = row.querySelector("[data-same-name]");
      question.hidden = false;
      question.querySelector("input").focus();
    }
    row.querySelector("[name$='.receipt']").value = answer.receipt;
    const label = row.querySelector("[name$='.label']");
    if (![...label.options].some(({ value }) => value === answer.label)) label.add(new Option(answer.label));
    label.value = answer.label;
    row.querySelector("[data-name]").textContent = answer.name;
    row.querySelector("[data-size]").textContent = answer.size;
    showUsualAccess();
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
      const refusal = fromTemplate("refusal");
      refusal.dataset.file = file.name;
      refusal.querySelector("span").textContent = error.message;
      refusal.querySelector("button").addEventListener("click", () => {
        refusal.remove();
        chooser.focus();
      });
      line.replaceWith(refusal);
    }
    if (--unfinished === 0) release();
    return receipt;
  }

  function release() {
    const button = heldButton;
    heldButton = null;
    document.getElementById("held").hidden = true;
    if (button) form.requestSubmit(button);
  }

  // Resolves to each file's receipt, which is empty for one that was refused.
  form.addFiles = (files) => {
    const receipts = [...files].map((file) => {
      for (const refusal of transfers.querySelectorAll(".error")) {
        if (refusal.dataset.file === file.name) refusal.remove();
      }
      const line = fromTemplate("transfer");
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

  // Block submission while an upload is unfinished, and review while one has failed.
  form.addEventListener("submit", (event) => {
    const refusal = transfers.querySelector(".error button");
    if (unfinished) {
      heldButton = event.submitter;
      document.getElementById("held").hidden = false;
    } else if (refusal && event.submitter?.value === "submit") {
      refusal.focus();
    } else {
      return;
    }
    event.preventDefault();
  });

  // Says what the default access is for each file's part in this type of work.
  function showUsualAccess() {
    const { usual, asUsual, parts } = document.getElementById("files").dataset;
    const levels = JSON.parse(usual);
    for (const row of form.querySelectorAll("[data-rows=files] > li")) {
      const [label, access] = ["label", "access"].map((name) => row.querySelector(`[name$='.${name}']`));
      const part = label.selectedIndex <= Number(parts) ? label.value : "";
      const level = levels[`${form.elements.type.value} ${part}`] ?? "public";
      access.options[0].text = `${asUsual}: ${access.querySelector(`[value=${level}]`).text}`;
    }
  }
  for (const kind of ["change", "focusin"]) form.addEventListener(kind, showUsualAccess);
  showUsualAccess();

  window.addEventListener("beforeunload", (event) => {
    if (unfinished) event.preventDefault();
  });
})();
