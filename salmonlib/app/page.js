// ipywidgets' FileUpload takes no dropped file, and reads one of any size into memory. So the page
// has a file input of its own, and this passes on only what is within the limit. It also
// brings the answer into view, which no widget can.
(() => {
  if (window.salmonlibUploads) return;
  window.salmonlibUploads = true;

  // FileUpload keeps its input out of the document, and shows it only by clicking it.
  function inputOf(button) {
    const click = HTMLInputElement.prototype.click;
    let input;
    HTMLInputElement.prototype.click = function () { input = this; };
    try { button.click(); } finally { HTMLInputElement.prototype.click = click; }
    return input;
  }

  function take(zone, files) {
    if (!files.length) return;
    const picker = zone.closest(".salmon-picker");
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (size > Number(zone.querySelector("input").dataset.limit)) {
      const box = picker.querySelector(".salmon-oversize input");
      box.value = JSON.stringify({ names: files.map((file) => file.name), at: Date.now() });
      box.dispatchEvent(new Event("change", { bubbles: true }));
      return;
    }
    const passed = new DataTransfer();
    files.forEach((file) => passed.items.add(file));
    const input = inputOf(picker.querySelector(".salmon-upload"));
    input.files = passed.files;
    input.dispatchEvent(new Event("change"));
  }

  function on(kind, act) {
    document.addEventListener(kind, (event) => {
      const zone = event.target.closest?.(".salmon-drop");
      if (!zone) return;
      event.preventDefault();
      event.stopPropagation();
      act(zone, event);
    }, true);
  }

  on("dragover", () => {});
  on("drop", (zone, event) => take(zone, [...event.dataTransfer.files]));
  on("change", (zone, { target }) => {
    take(zone, [...target.files]);
    target.value = ""; // so that the same file, once mended, can be chosen again
  });

  function reveal(element, block) {
    element.focus({ preventScroll: true });
    element.scrollIntoView({ block });
  }

  new MutationObserver((changes) => {
    for (const node of changes.flatMap((change) => [...change.addedNodes])) {
      if (!node.closest?.(".salmon-app")) continue;
      const added = (selector) => (node.matches(selector) ? node : node.querySelector(selector));
      const answer = added(".salmon-answer");
      const stop = added(":is(.salmon-failure, .salmon-question) [role=alert]");
      if (answer) reveal(answer, "start");
      else if (stop) reveal(stop, "center");
    }
  }).observe(document.body, { childList: true, subtree: true });

  // Run does nothing while its answer stands, so it leads there.
  document.addEventListener("click", ({ target }) => {
    const answer = target.closest?.(".salmon-running button")?.closest(".salmon-app").querySelector(".salmon-answer");
    if (answer) reveal(answer, "start");
  });
})();
