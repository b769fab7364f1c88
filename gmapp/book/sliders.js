// Redraws a figure's lines from the frames that sliders.py computed. It does no statistics.
function drawSliders(element, figure) {
  const { width, height, sliders, lines, runs, frames } = figure;
  const add = (parent, tag) => parent.appendChild(document.createElement(tag));
  const addShape = (parent, tag, attributes) => {
    const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    return parent.appendChild(shape);
  };

  const panel = add(element, "div");
  panel.className = "live tex2jax_ignore mathjax_ignore";
  panel.style = "max-width: 588px; margin: auto; text-align: left";
  const viewBox = `0 0 ${width} ${height}`;
  const svg = addShape(panel, "svg", { viewBox, role: "img", "aria-label": figure.alt });
  addShape(svg, "image", { href: figure.background, width, height });

  const paths = lines.map(({ box, limits, log, label, style }) => {
    const [x, y, width, height] = box;
    const axes = addShape(svg, "svg", { x, y, width, height, viewBox: box.join(" ") });
    const about = { "data-label": label, "data-limits": limits, "data-log": log };
    return addShape(axes, "path", { ...style, ...about, fill: "none", "stroke-linejoin": "round" });
  });

  const inputs = sliders.map(({ name, labels, start }) => {
    const row = add(panel, "label");
    const longest = Math.max(...labels.map((label) => label.length), 6);
    row.style = "display: grid; gap: 0.6em; align-items: center; min-height: 2em";
    row.style.gridTemplateColumns = `2fr 3fr ${longest + 1}ch`;
    add(row, "span").textContent = name;
    const input = add(row, "input");
    Object.assign(input, { type: "range", max: labels.length - 1, style: "min-width: 0" });
    input.setAttribute("value", start);
    input.dataset.lmSuppressShortcuts = true; // or JupyterLab takes the arrow keys
    const value = add(row, "span");
    value.setAttribute("aria-hidden", "true");
    value.style = "white-space: nowrap";
    return input;
  });
  const reading = add(panel, "p");
  reading.setAttribute("aria-live", "polite");

  const coordinates = (run) => {
    let total = 0;
    return runs[run].map((step) => (total += step));
  };
  const outline = (x, y, isDots) => {
    const points = x.map((_, i) => `${x[i]},${y[i]}`);
    if (isDots) return points.map((point) => `M${point}h0`).join("");
    return points.length ? `M${points.join("L")}` : "";
  };
  const draw = () => {
    let position = 0;
    inputs.forEach((input, k) => {
      const { labels } = sliders[k];
      position = position * labels.length + input.valueAsNumber;
      input.nextSibling.textContent = labels[input.value];
      input.setAttribute("aria-valuetext", labels[input.value]);
    });
    const [sentence, ...pairs] = frames[position];
    reading.textContent = sentence;
    paths.forEach((path, k) => {
      const [x, y] = pairs[k].map(coordinates);
      path.setAttribute("d", outline(x, y, lines[k].dots));
    });
  };
  panel.addEventListener("input", draw);
  // After Back, the browser restores the handles, and sends no input event.
  addEventListener("pageshow", () => setTimeout(draw));
  draw();
}
