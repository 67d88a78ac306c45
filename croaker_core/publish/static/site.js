// Let the keyboard reach whatever scrolls sideways.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const mark = () =>
    document.querySelectorAll("article :is(div.math, mjx-container, pre, .pst-scrollable-table-container)").forEach((box) => {
      if (box.scrollWidth > box.clientWidth + 1) box.tabIndex = 0;
    });
  mark();
  window.addEventListener("resize", mark);
  document.addEventListener("toggle", mark, true);
});

// Sphinx's search uses a result's anchor as a selector, which "#term-F0.1" is not.
window.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const htmlToText = Search.htmlToText;
  Search.htmlToText = (page, anchor) => htmlToText(page, anchor && `#${CSS.escape(anchor.slice(1))}`);
});
