// Resumable uploads. window.lumbungUpload(file, onProgress) resolves to the server's answer, with
// its receipt. onProgress gets the share sent, and whether the upload waits for the connection.
(() => {
  "use strict";
  const settings = document.currentScript.dataset;
  const PATIENCE_MS = 30 * 60 * 1000;
  const STALL_MS = 60 * 1000;
  const CHECK_MS = 2000;

  const failure = (text, status) => Object.assign(new Error(text), { status });
  const isFinal = ({ status }) => status >= 400 && status < 500 && ![408, 409].includes(status);
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  function request(method, url, body, headers, onSent) {
    return new Promise((resolve, reject) => {
      const xhr = new XMLHttpRequest();
      let watchdog;
      const watch = () => {
        clearTimeout(watchdog);
        if (method === "PUT") watchdog = setTimeout(() => xhr.abort(), STALL_MS);
      };
      xhr.open(method, url);
      if (url.startsWith("/")) {
        xhr.setRequestHeader("X-CSRF-Token", settings.token);
        xhr.setRequestHeader("Accept", "application/json");
      }
      for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
      xhr.upload.onprogress = (event) => {
        watch();
        onSent?.(event.loaded);
      };
      xhr.onloadend = () => {
        clearTimeout(watchdog);
        if (xhr.status === 0 || xhr.status >= 400) reject(failure(reasonOf(xhr), xhr.status));
        else resolve(xhr);
      };
      watch();
      xhr.send(body);
    });
  }

  function reasonOf(xhr) {
    try {
      const { error } = JSON.parse(xhr.responseText);
      return typeof error === "string" ? error : settings.failed;
    } catch {
      return settings.failed;
    }
  }

  const post = async (url, fields) =>
    JSON.parse((await request("POST", url, new URLSearchParams(fields), {})).responseText);

  async function transfer(file, session, save, onProgress) {
    for (session.sent ??= 0; session.sent < file.size; save(session)) {
      const start = session.sent;
      const end = Math.min(start + session.part_bytes, file.size);
      const span = { "Content-Range": `bytes ${start}-${end - 1}/${file.size}` };
      const report = (loaded) => onProgress((start + loaded) / file.size, false);
      try {
        await request("PUT", session.target, file.slice(start, end), span, report);
        session.sent = end;
      } catch (error) {
        // The server may have stored less than was sent. It ignores bytes it already has.
        if ([409, 503].includes(error.status)) session.sent = Math.max(0, start - session.part_bytes);
        throw error;
      }
    }
    // A background job checks a very large file. The progress bar restarts to show that.
    for (let share = 1; ; await pause(CHECK_MS)) {
      onProgress(share, false);
      const answer = await post(session.finish, {});
      if (answer.receipt) return answer;
      share = answer.checked;
    }
  }

  // Saves upload state, to resume the same file after a reload. localStorage may be disabled.
  function memory(file) {
    const key = `upload ${settings.user} ${file.size} ${file.lastModified} ${file.name}`;
    const attempt = (action) => {
      try {
        return action();
      } catch {
        return null;
      }
    };
    return {
      read: () => attempt(() => JSON.parse(localStorage.getItem(key))),
      write: (session) => attempt(() => localStorage.setItem(key, JSON.stringify(session))),
      clear: () => attempt(() => localStorage.removeItem(key)),
    };
  }

  window.lumbungUpload = async (file, onProgress = () => {}) => {
    const remembered = memory(file);
    let session = remembered.read();
    let share = 0;
    let progressed = Date.now();
    const report = (now, waiting) => {
      if (now > share) progressed = Date.now();
      share = now;
      onProgress(share, waiting);
    };
    for (let wait = 500; ; wait = Math.min(2 * wait, 8000)) {
      const resuming = Boolean(session);
      try {
        session ??= await post(settings.begin, { name: file.name, size: file.size });
        const answer = await transfer(file, session, remembered.write, report);
        remembered.clear();
        return answer;
      } catch (error) {
        const expired = resuming && [404, 410].includes(error.status);
        if (isFinal(error)) {
          // After a 401, keep the state so that the user can resume after signing in again.
          if (error.status !== 401) remembered.clear();
          session = null;
          if (!expired) throw error;
        } else if (Date.now() - progressed > PATIENCE_MS) {
          throw error;
        } else {
          report(share, true);
          await pause(wait);
        }
      }
    }
  };
})();
