// Slider explorers. The library computed every curve; this script only picks one and draws it.
(function () {
  "use strict";
  const DASHES = ["", "7 4", "2 3", "9 3 2 3"];

  function add(parent, tag, attributes, text) {
    const inChart = tag === "svg" || parent instanceof SVGElement;
    const node = inChart
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes || {})) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return parent.appendChild(node);
  }

  const write = (value) =>
    value.toLocaleString("en-US", { maximumSignificantDigits: 6, useGrouping: Math.abs(value) >= 1e4 });

  function axis(values, count, roundOutwards) {
    const finite = values.filter((value) => value !== null);
    let low = Math.min(...finite), high = Math.max(...finite);
    if (!finite.length) [low, high] = [0, 1];
    if (roundOutwards && low > 0 && low < high / 2) low = 0;
    if (low === high) high = low + 1;
    const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    if (roundOutwards) [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
    const ticks = [];
    for (let i = Math.ceil(low / step - 1e-9); i * step <= high + step * 1e-9; i++) ticks.push(i * step + 0);
    return { low, high, ticks };
  }

  function draw(svg, spec, frame, start) {
    const width = Math.max(280, svg.parentNode.clientWidth - 16), height = Math.max(250, width * 0.5);
    const both = [frame, start], lines = both.flatMap((f) => f.lines), points = both.flatMap((f) => f.points);
    const xs = lines.flatMap((line) => spec.grids[line[1]]).concat(points.map((p) => p[0]));
    const ys = lines.flatMap((line) => line[2]).concat(points.map((p) => p[1]));
    const x = axis(xs, width / 85, false), y = axis(ys, 6, true);
    const left = 30 + 7 * Math.max(...y.ticks.map((tick) => write(tick).length));
    const right = width - 16, top = 12, bottom = height - 44;
    const px = (v) => +(left + ((v - x.low) / (x.high - x.low)) * (right - left)).toFixed(1);
    const py = (v) => +(bottom - ((v - y.low) / (y.high - y.low)) * (bottom - top)).toFixed(1);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const label = (text, at) => add(svg, "text", { "font-size": 13, fill: "#222", "text-anchor": "middle", ...at }, text);
    const squeezed = (text, room) => ({ "font-size": Math.min(13, (1.9 * room) / text.length) });
    for (const tick of x.ticks) {
      add(svg, "path", { d: `M${px(tick)} ${top}V${bottom}`, stroke: "#e8e8e8" });
      label(write(tick), { x: px(tick), y: bottom + 17 });
    }
    for (const tick of y.ticks) {
      add(svg, "path", { d: `M${left} ${py(tick)}H${right}`, stroke: "#e8e8e8" });
      label(write(tick), { x: left - 6, y: py(tick) + 4, "text-anchor": "end" });
    }
    add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "#555", fill: "none" });
    label(spec.x, { x: (left + right) / 2, y: height - 7, ...squeezed(spec.x, right - left) });
    label(spec.y, { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, ...squeezed(spec.y, bottom) });
    for (const shown of frame === start ? [frame] : [start, frame]) {
      for (const [series, grid, values] of shown.lines) {
        const d = values.map((value, i) => {
          if (value === null || spec.grids[grid][i] === null) return "";
          return `${i && values[i - 1] !== null ? "L" : "M"}${px(spec.grids[grid][i])} ${py(value)}`;
        });
        add(svg, "path", { d: d.join(""), ...stroke(spec, series), opacity: shown === frame ? 1 : 0.22 });
      }
    }
    const named = [];
    for (const [a, b, name] of frame.points) {
      add(svg, "circle", { cx: px(a), cy: py(b), r: 4, fill: "#222" });
      if (!name) continue;
      const crowded = named.some(([u, v]) => Math.abs(u - px(a)) < 60 && Math.abs(v - py(b)) < 16);
      const anchor = px(a) > right - 50 ? "end" : px(a) < left + 30 ? "start" : "middle";
      label(name, { x: px(a), y: py(b) + (crowded || py(b) < top + 18 ? 19 : -9), "text-anchor": anchor });
      named.push([px(a), py(b)]);
    }
  }

  function stroke(spec, series) {
    const color = spec.colors[series % spec.colors.length];
    return { fill: "none", stroke: color, "stroke-width": 2.5, "stroke-dasharray": DASHES[series % DASHES.length] };
  }

  function mount(source) {
    const holder = document.getElementById(source.dataset.explorer);
    if (!holder || holder.querySelector(".explorer")) return;
    const spec = JSON.parse(source.textContent), still = holder.querySelector("img");
    const box = add(holder, "div", { class: "explorer" });
    if (still) (still.closest("a") || still).replaceWith(box);
    const svg = add(box, "svg", { role: "img", "aria-label": source.dataset.alt });
    const legend = add(box, "div", { class: "explorer-row" });
    if (spec.series.length > 1)
      spec.series.forEach((name, series) => {
        const item = add(legend, "span");
        add(add(item, "svg", { viewBox: "0 0 28 10", "aria-hidden": true }), "path", { d: "M0 5H28", ...stroke(spec, series) });
        item.append(` ${name}`);
      });
    const controls = spec.sliders.map((slider) => {
      const row = add(box, "label");
      add(row, "span", {}, slider.label);
      const input = add(row, "input", { type: "range", min: 0, max: slider.values.length - 1, value: slider.start });
      input.addEventListener("input", update);
      return { slider, input, output: add(row, "b") };
    });
    const readout = add(box, "div", { class: "explorer-row", "aria-live": "polite" });
    const frameAt = (positions) => spec.frames[positions.join(",")] || { lines: [], points: [], readout: [] };
    const start = frameAt(spec.sliders.map((slider) => slider.start));

    function update() {
      for (const { slider, input, output } of controls) {
        output.textContent = write(slider.values[input.value]);
        input.setAttribute("aria-valuetext", output.textContent);
      }
      const frame = frameAt(controls.map((control) => control.input.value));
      draw(svg, spec, frame, start);
      readout.replaceChildren();
      if (!frame.lines.length) add(readout, "span", {}, "There is no result for these values.");
      for (const [name, value] of frame.readout) add(add(readout, "span", {}, `${name}: `), "b", {}, value);
    }
    update();
    window.addEventListener("resize", update);
  }

  const mountAll = () => document.querySelectorAll("script[data-explorer]").forEach(mount);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", mountAll);
  else mountAll();
})();
