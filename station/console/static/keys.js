// Scanner and pedal are keyboards. Keys are caught before any element sees them, wherever the focus is.
(() => {
  const PEDALS = ["F9", "PageDown"];
  const FORGET_MS = 2000; // a stray key must not become the start of the next scan
  const BOUNCE_MS = 250;
  let typed = "";
  let forget;
  let lastPedal = -Infinity;

  const hold = (text) => {
    typed = text.slice(0, 200);
    document.body.dataset.typed = typed;
    clearTimeout(forget);
    if (typed) forget = setTimeout(() => hold(""), FORGET_MS);
  };

  const down = (event) => {
    const altGr = event.getModifierState("AltGraph") || (event.ctrlKey && event.altKey);
    const shortcut = (event.ctrlKey || event.metaKey) && !altGr;
    if (event.key === "Enter" || (event.key === "Tab" && typed)) {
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

  // A file dropped anywhere goes to the screen's file input, and never replaces the page.
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const input = document.querySelector(".q-uploader input[type=file]");
    if (input && event.dataTransfer.files.length) {
      input.files = event.dataTransfer.files;
      input.dispatchEvent(new Event("change"));
    }
  });
})();
