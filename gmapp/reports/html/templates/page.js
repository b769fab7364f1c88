// The page reads in full without this. It opens the sidebar, serves the keyboard, and copies code.
{
  const sidebar = document.querySelector(".sidebar");
  const isWide = matchMedia("(min-width: 64rem)");
  if (sidebar) {
    const menu = sidebar.querySelector(".contents");
    const fit = () => {
      sidebar.open = isWide.matches;
    };
    isWide.addEventListener("change", fit);
    fit();
    menu.scrollTop = (menu.querySelector("[aria-current]")?.offsetTop ?? 0) - 400;
    // On a phone the open menu covers the text that a link leads to.
    menu.addEventListener("click", (event) => {
      if (event.target.closest("a")) fit();
    });
  }

  // A wide table's row labels stay in view, unless they would leave no room for its numbers.
  const pinLabels = (box) => {
    const labels = [...box.querySelectorAll("tbody th, th.row-name")];
    for (const label of labels) label.classList.remove("pinned");
    const lefts = labels.map((label) => label.offsetLeft);
    const width = Math.max(...labels.map((label) => label.offsetLeft + label.offsetWidth));
    if (width > 0.65 * box.clientWidth) return;
    labels.forEach((label, k) => {
      label.style.left = `${lefts[k]}px`;
      label.classList.add("pinned");
    });
  };

  // A box that scrolls says so, and can be reached by keyboard.
  const boxes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const scrolls = target.scrollWidth > target.clientWidth + 1;
      target.classList.toggle("scrolls", scrolls);
      if (scrolls) pinLabels(target);
      if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
      else target.removeAttribute("tabindex");
    }
  });
  for (const box of document.querySelectorAll("pre, .scroll, mjx-container[display]")) {
    boxes.observe(box);
  }

  const copy = async (code) => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      return true;
    } catch {
      // Some browsers keep the clipboard from a page that was opened as a file.
      getSelection().selectAllChildren(code);
      return document.execCommand("copy");
    }
  };
  for (const code of document.querySelectorAll(".highlight > pre")) {
    const button = document.createElement("button");
    button.className = "copy";
    button.type = "button";
    button.textContent = "Copy";
    button.addEventListener("click", async () => {
      button.textContent = (await copy(code)) ? "Copied" : "Selected";
      setTimeout(() => (button.textContent = "Copy"), 1500);
    });
    code.before(button);
  }
}
