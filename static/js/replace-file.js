// Sends a replacement file as a resumable upload, for large files and poor connections.
(() => {
  "use strict";
  for (const form of document.querySelectorAll("form[data-replace]")) {
    const { file: chooser, receipt } = form.elements;
    const [status, refusal, button] = ["[role=status]", "[role=alert]", "button"].map((each) => form.querySelector(each));

    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      [status.hidden, refusal.hidden, button.disabled] = [false, true, true];
      try {
        const answer = await window.lumbungUpload(chooser.files[0], (share, waiting) => {
          status.querySelector("progress").value = share;
          status.querySelector("span").textContent = waiting ? form.dataset.waiting : "";
        });
        receipt.value = answer.receipt;
        chooser.value = "";
        form.submit();
      } catch (error) {
        refusal.textContent = error.message;
        refusal.hidden = false;
      }
      [status.hidden, button.disabled] = [true, false];
    });
  }
})();
