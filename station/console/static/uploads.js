// Files and folders that are dropped or chosen. They never replace the page, and none is passed over in silence.
(() => {
  const PIECE = 16 * 2 ** 20; // well within what one request may carry
  const AT_ONCE = 4;
  let sending = false;

  const element = (tag, className, ...children) => {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  };

  const sheet = (...children) => document.body.appendChild(element("div", "veil", element("div", "sheet", ...children)));

  const complain = (words) => {
    const button = element("button", "big primary", "OK");
    const notice = element("div", "notice fail", words);
    notice.setAttribute("role", "alert");
    const veil = sheet(notice, button);
    button.onclick = () => veil.remove();
  };

  const asked = async (url, options) => {
    const answer = await fetch(url, options);
    const body = await answer.json().catch(() => ({}));
    if (!answer.ok || body.error) throw new Error(body.error ?? "The station refused them. Reload the page.");
    return body;
  };

  const within = async (entry) => {
    if (entry.isFile) return [[entry.fullPath, await new Promise((done, failed) => entry.file(done, failed))]];
    const reader = entry.createReader();
    const found = [];
    // A folder is read in batches, until an empty one comes.
    for (let batch; (batch = await new Promise((done, failed) => reader.readEntries(done, failed))).length; ) {
      for (const files of await Promise.all(batch.map(within))) found.push(...files);
    }
    return found;
  };

  const send = async (files, show) => {
    const sizes = files.map(([name, file]) => ({ name, size: file.size }));
    const { token } = await asked("/uploads/", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(sizes),
    });
    const waiting = files.entries();
    let done = 0;
    const sender = async () => {
      for (const [number, [, file]] of waiting) {
        for (let at = 0; at < file.size; at += PIECE) {
          await asked(`/uploads/${token}/${number}?at=${at}`, { method: "PUT", body: file.slice(at, at + PIECE) });
        }
        show(++done);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, sender));
    return token;
  };

  // `listed` is a promise of each file's name, with its folders, and the file.
  const deliver = async (listed) => {
    if (sending) return complain("Other files are still on their way. Give these again afterwards.");
    sending = true;
    const share = element("div", "");
    const count = element("div", "", "Working …");
    share.style.width = 0;
    const veil = sheet(element("div", "headline", "Taking the files"), element("div", "bar", share), count);
    veil.classList.add("late");
    try {
      const files = await listed;
      if (!files.length) throw new Error("That folder is empty.");
      const token = await send(files, (done) => {
        share.style.width = `${(100 * done) / files.length}%`;
        count.textContent = `${done} of ${files.length}`;
      });
      if (document.querySelector(".takes-deliveries")) emitEvent("delivered", token);
      else location.assign(`/files?of=${token}`);
    } catch (error) {
      const unread = "A file could not be read or sent. Check the connection, and that no program locks it.";
      complain(`${error.constructor === Error ? error.message : unread} Nothing was kept.`);
    } finally {
      sending = false;
      veil.remove();
    }
  };

  const named = (files) => [...files].map((file) => [file.webkitRelativePath || file.name, file]);

  window.chooseFolder = () => {
    const input = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
    input.onchange = () => deliver(named(input.files));
    input.click();
  };

  addEventListener(
    "change",
    ({ target }) => {
      if (!target.matches?.("input.delivers") || !target.files.length) return;
      deliver(named(target.files));
      target.value = ""; // so that the same file can be chosen again
    },
    true,
  );

  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const { files, items } = event.dataTransfer;
    if (!files.length) return;
    const entries = [...items].filter((item) => item.kind === "file").map((item) => item.webkitGetAsEntry());
    const own = document.querySelector(".q-uploader input[type=file]"); // of a screen that takes its own kind of file
    if (!own) {
      deliver(entries.every(Boolean) ? Promise.all(entries.map(within)).then((all) => all.flat()) : named(files));
    } else if (entries.some((entry) => entry?.isDirectory)) {
      complain("This screen takes a file, and that is a folder. Drop a lot on Measure. Nothing was kept.");
    } else {
      own.files = files;
      own.dispatchEvent(new Event("change"));
    }
  });
})();
