// A large file goes up in resumable parts, since App Engine takes at most 32 MB in one request.
(() => {
  "use strict";
  const LARGE = 8 * 1024 * 1024;
  const form = document.getElementById("import");
  const bar = form.querySelector("progress");
  const button = form.querySelector("button");
  const failure = document.getElementById("upload-error");

  // An import goes by a file's content, but an upload is refused if its extension does not match.
  const KINDS = [
    { start: /^PK[\x03\x05]/, names: /\.(zip|xlsx|ods)$/i, extension: "zip" },
    { start: /^\xd0\xcf\x11/, names: /\.(xlsx?|doc)$/i, extension: "xls" },
    // These keep their names, so that the import can say what to do with them.
    { start: /^(%PD|Rar|7z\xbc|\x1f\x8b|\x89PN|\xff\xd8)/, names: /./ },
    { start: /^/, names: /\.(txt|[ct]sv|xml|jsonl?|bib|ris)$/i, extension: "txt" },
  ];

  async function namedByContent(file) {
    const head = String.fromCharCode(...new Uint8Array(await file.slice(0, 3).arrayBuffer()));
    const { names, extension } = KINDS.find(({ start }) => start.test(head));
    if (names.test(file.name)) return file;
    return new File([file], `${file.name}.${extension}`, { lastModified: file.lastModified });
  }

  form.addEventListener("submit", async (event) => {
    const { file: chooser, receipt } = form.elements;
    const [file] = chooser.files;
    receipt.value = "";
    if (!file || file.size < LARGE) return;
    event.preventDefault();
    [button.disabled, bar.hidden, failure.hidden] = [true, false, true];
    try {
      const sent = await namedByContent(file);
      receipt.value = (await window.lumbungUpload(sent, (share) => (bar.value = share))).receipt;
      chooser.disabled = true;
      form.submit();
    } catch (error) {
      [failure.textContent, failure.hidden] = [error.message, false];
    }
    [button.disabled, chooser.disabled, bar.hidden] = [false, false, true];
  });
})();
