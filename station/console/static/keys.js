// Scanner and pedal are keyboards. Keys are caught before any element sees them, wherever the focus is.
(() => {
  const PEDALS = ["F9", "PageDown"];
  const FORGET_MS = 2000; // a stray key must not become the start of the next scan
  const BOUNCE_MS = 250;
  const RUN_MS = 500; // keys that follow each other within this are one run: a number, some words, or a scan
  const SCANNER_MS = 50; // nobody keeps up this pace by hand
  const SLOW_SCANNER_MS = 130; // a quick typist may keep up this one, so it only asks for a second Enter
  const SHORTEST_SCAN = 3;
  const HINT_MS = 4000;
  const NUMBER = /^[-+]?\d{0,4}([.,]\d*)?$/;
  const DECIMAL = /^[-+]?\d{0,3}[.,]\d+$/;
  const LIKE_A_SERIAL = { number: /^\d{3,}$/, text: /^(?=.*\d)\S{3,}$/ };
  let run = [];
  let runPad;
  let refused = false;
  let unhint;
  let typed = "";
  let forget;
  let lastPedal = -Infinity;

  const hold = (text) => {
    typed = text.slice(0, 200);
    document.body.dataset.typed = typed;
    clearTimeout(forget);
    if (typed) forget = setTimeout(() => hold(""), FORGET_MS);
  };

  const inFront = (selector) => [...document.querySelectorAll(".veil")].at(-1)?.querySelector(selector);

  const hint = (pad, words) => {
    const sheet = pad.closest(".sheet");
    sheet.dataset.hint = words;
    clearTimeout(unhint);
    unhint = setTimeout(() => delete sheet.dataset.hint, HINT_MS);
  };

  const endRun = () => {
    run = [];
    refused = false;
  };

  const runText = () => run.map((each) => each.key).join("");

  // The median gap, since a scanner's keys may be held up on their way.
  const pace = (ending) => {
    const times = [...run, ending].map((each) => each.timeStamp);
    const gaps = times.slice(1).map((time, index) => time - times[index]);
    return gaps.sort((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)];
  };

  // Keys reach the pad at once, and are taken back if they turn out to be a scan. Returns whether the key was used.
  const padKey = (pad, event) => {
    const send = (key) => pad.dispatchEvent(new CustomEvent("padkey", { detail: key }));
    const numeric = pad.dataset.keypad === "number";
    if (pad !== runPad || (run.length && event.timeStamp - run.at(-1).timeStamp > RUN_MS)) endRun();
    runPad = pad;
    if ([...event.key].length === 1) {
      if (!run.length) send("Mark");
      run.push(event);
      if (numeric && !refused && !NUMBER.test(runText())) {
        refused = true;
        send("Revert");
        hint(pad, "That is not a number, and was not entered.");
      }
      if (!refused) send(numeric && event.key === "," ? "." : event.key);
      return true;
    }
    if (event.key === "Enter" || event.key === "Tab") {
      const text = runText();
      const hasty = run.length > 0 && pace(event) < SCANNER_MS;
      if (refused || (hasty && run.length >= SHORTEST_SCAN && !(numeric && DECIMAL.test(text)))) {
        send("Revert");
        hint(pad, refused ? "That is not a number, and was not entered." : "That was a scan, and was not entered.");
        if (text.trim()) emitEvent("scan", text.trim());
      } else if (event.key === "Tab") {
        send(event.shiftKey ? "Previous" : "Next");
      } else if (hasty || (LIKE_A_SERIAL[pad.dataset.keypad].test(text) && pace(event) < SLOW_SCANNER_MS)) {
        hint(pad, "Check it, and then press Enter.");
      } else if (!event.repeat) {
        send("Enter");
      }
    } else if (event.key === "Backspace" || event.key === "Delete") {
      send("Delete");
    } else if (event.key === "Escape") {
      pad.closest(".sheet").querySelector("button").click(); // its Back
    } else {
      return false;
    }
    endRun();
    return true;
  };

  const down = (event) => {
    const field = inFront("input"); // such as a password, which must be neither shown nor sent as a scan
    if (field) return event.key === "Tab" || field.focus();
    const altGr = event.getModifierState("AltGraph") || (event.ctrlKey && event.altKey);
    const shortcut = (event.ctrlKey || event.metaKey) && !altGr;
    const pad = typed ? null : inFront("[data-keypad]"); // a scan that began before the pad opened is still a scan
    if (pad && !shortcut && !PEDALS.includes(event.key)) {
      if (!padKey(pad, event)) return;
    } else if (event.key === "Enter" || (event.key === "Tab" && typed)) {
      if (typed.trim()) emitEvent("scan", typed.trim());
      hold("");
    } else if (shortcut) {
      if (event.key !== "j" && event.key !== "m") return; // how some scanners send LF and CR
    } else if (PEDALS.includes(event.key)) {
      if (!event.repeat && event.timeStamp - lastPedal > BOUNCE_MS) {
        lastPedal = event.timeStamp;
        emitEvent("pedal");
      }
    } else if (event.key === "Backspace") {
      hold(typed.slice(0, -1));
    } else if (event.key === "Escape") {
      hold("");
    } else if ([...event.key].length === 1 && (typed || event.key !== " ")) {
      hold(typed + event.key);
    } else {
      return;
    }
    event.preventDefault();
    event.stopImmediatePropagation();
  };

  addEventListener("keydown", down, true);
  addEventListener("pointerdown", endRun, true);
})();
