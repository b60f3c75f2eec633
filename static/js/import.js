// A large file goes up in resumable parts, since App Engine takes at most 32 MB in one request.
(() => {
  "use strict";
  const LARGE = 8 * 1024 * 1024;
  const form = document.getElementById("import");
  const bar = form.querySelector("progress");
  const button = form.querySelector("button");
  const failure = document.getElementById("upload-error");

  form.addEventListener("submit", async (event) => {
    const { file: chooser, receipt } = form.elements;
    const [file] = chooser.files;
    receipt.value = "";
    if (!file || file.size < LARGE) return;
    event.preventDefault();
    [button.disabled, bar.hidden, failure.hidden] = [true, false, true];
    try {
      // HTML saved as .xls would be refused, because its content does not match its extension.
      const isPage = /\.xls$/i.test(file.name) && /^\s*</.test(await file.slice(0, 200).text());
      const sent = isPage ? new File([file], `${file.name}.txt`) : file;
      receipt.value = (await window.lumbungUpload(sent, (share) => (bar.value = share))).receipt;
      chooser.disabled = true;
      form.submit();
    } catch (error) {
      [failure.textContent, failure.hidden] = [error.message, false];
    }
    [button.disabled, chooser.disabled, bar.hidden] = [false, false, true];
  });
})();
