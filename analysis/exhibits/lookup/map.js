// A map on a canvas, with no base map, so that it works offline. Distances are true at the middle latitude.
const KM_PER_DEGREE = 111.2;
const UNCOLOURED = "#c9ced3";

function createMap(open) {
  const placed = everyone.filter((i) => assets.latitude[i] !== null);
  if (!placed.length) return null;
  const middle = (values) => placed.map((i) => values[i]).sort((a, b) => a - b)[placed.length >> 1];
  const [north, east] = [middle(assets.latitude), middle(assets.longitude)];
  const shrink = Math.cos((north * Math.PI) / 180);
  const x = assets.longitude.map((degrees) => (((degrees - east + 540) % 360) - 180) * shrink * KM_PER_DEGREE);
  const y = assets.latitude.map((degrees) => (north - degrees) * KM_PER_DEGREE);

  const canvas = element("canvas", { role: "img", "aria-label": words.map });
  const legend = element("p", { class: "legend" });
  const unplaced = element("p", { class: "note" });
  const modes = [["rank", words.rank], ...(programmes.length ? [["work", words.work]] : [])];
  const mode = choice("colour", modes, () => show(listed));
  const view = { x: 0, y: 0, wide: 1, high: 1, zoom: 1 };
  let listed = [];
  let layers = []; // [colour, assets], the most urgent last, so that it lies on top
  let waiting = false;

  const pixelsPerKm = () => (view.zoom * Math.min(canvas.clientWidth / view.wide, canvas.clientHeight / view.high)) / 1.12;

  function showAll() {
    const [[left, right], [top, bottom]] = [x, y].map((axis) =>
      placed.reduce(([low, high], i) => [Math.min(low, axis[i]), Math.max(high, axis[i])], [Infinity, -Infinity]));
    Object.assign(view, { x: (left + right) / 2, y: (top + bottom) / 2, zoom: 1 });
    Object.assign(view, { wide: Math.max(right - left, 0.2), high: Math.max(bottom - top, 0.2) });
    redraw();
  }

  function zoom(factor, event) {
    const before = pixelsPerKm();
    view.zoom = Math.min(Math.max(view.zoom * factor, 1), 4096);
    if (event) {
      const moved = 1 / before - 1 / pixelsPerKm();
      view.x += (event.offsetX - canvas.clientWidth / 2) * moved;
      view.y += (event.offsetY - canvas.clientHeight / 2) * moved;
    }
    redraw();
  }

  function redraw() {
    canvas.style.touchAction = view.zoom > 1 ? "none" : "pan-y"; // until it is zoomed, a finger scrolls the page
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  function dot(colour, radius, density) {
    const side = Math.ceil(2 * (radius + 1) * density);
    const stamp = element("canvas", { width: side, height: side });
    const pen = Object.assign(stamp.getContext("2d"), { fillStyle: colour, strokeStyle: "#1a1a1a66", lineWidth: 0.6 * density });
    pen.arc(side / 2, side / 2, radius * density, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    return stamp;
  }

  function draw() {
    waiting = false;
    const [width, height, scale, density] = [canvas.clientWidth, canvas.clientHeight, pixelsPerKm(), devicePixelRatio];
    if (!width) return;
    [canvas.width, canvas.height] = [width * density, height * density];
    const pen = canvas.getContext("2d");
    const count = layers.reduce((sum, [, members]) => sum + members.length, 0);
    const radius = Math.min(Math.max((0.15 * width * Math.sqrt(view.zoom)) / Math.sqrt(count), 1.8), 6);
    for (const [colour, members] of layers) {
      const stamp = dot(colour, radius, density);
      for (const i of members) {
        const [left, top] = [width / 2 + (x[i] - view.x) * scale, height / 2 + (y[i] - view.y) * scale];
        if (left < -9 || left > width + 9 || top < -9 || top > height + 9) continue;
        pen.drawImage(stamp, Math.round(left * density - stamp.width / 2), Math.round(top * density - stamp.width / 2));
      }
    }
    const power = 10 ** Math.floor(Math.log10(width / 4 / scale));
    const km = power * [5, 2, 1].find((step) => step * power * scale <= width / 4 + 1e-6);
    pen.scale(density, density);
    Object.assign(pen, { fillStyle: "#1a1a1a", font: "12px sans-serif" });
    pen.fillRect(12, height - 12, km * scale, 2);
    pen.fillText(km < 1 ? `${number(1000 * km)} m` : `${number(km)} km`, 12, height - 18);
    pen.fillText("↑ N", 12, 20);
  }

  function nearest(event) {
    const scale = pixelsPerKm();
    const atX = view.x + (event.offsetX - canvas.clientWidth / 2) / scale;
    const atY = view.y + (event.offsetY - canvas.clientHeight / 2) / scale;
    let [best, least] = [null, 14]; // pixels
    for (const [, members] of layers) {
      for (const i of members) {
        const distance = scale * Math.hypot(x[i] - atX, y[i] - atY);
        if (distance <= least) [best, least] = [i, distance];
      }
    }
    return best;
  }

  function entryOf(i) {
    if (mode.value === "work") {
      const job = firstJob(i);
      return job ? [-job.year, data.yearColours[job.year], data.planYears[job.year]] : [-1e9, UNCOLOURED, words.noWork];
    }
    const { ranks, colours } = datasetOf(i);
    return [assets.rank[i] / (ranks.length - 1), colours[assets.rank[i]], ranks[assets.rank[i]]];
  }

  function show(rows) {
    listed = rows;
    const groups = new Map();
    const drawn = rows.filter((i) => assets.latitude[i] !== null);
    for (const i of drawn) {
      const [order, colour, name] = entryOf(i);
      if (!groups.has(colour + name)) groups.set(colour + name, { order, colour, name, members: [] });
      groups.get(colour + name).members.push(i);
    }
    const sorted = [...groups.values()].sort((a, b) => a.order - b.order);
    layers = sorted.map(({ colour, members }) => [colour, members]);
    if (mode.value === "work") sorted.reverse();
    legend.replaceChildren(...sorted.map(({ colour, name }) => element("span", {}, swatch(colour), name)));
    unplaced.textContent = drawn.length < rows.length ? fill(words.unplaced, { n: number(rows.length - drawn.length) }) : "";
    redraw();
  }

  let drag = null;
  build(canvas, {
    onpointerdown(event) {
      drag = { left: event.clientX, top: event.clientY, x: view.x, y: view.y, moved: false };
      canvas.setPointerCapture(event.pointerId);
    },
    onpointermove(event) {
      if (!drag) {
        const i = nearest(event);
        canvas.title = i === null ? "" : assets.name[i] || assets.id[i];
        canvas.style.cursor = i === null ? "grab" : "pointer";
        return;
      }
      const [right, lower] = [event.clientX - drag.left, event.clientY - drag.top];
      drag.moved ||= Math.hypot(right, lower) > 5;
      if (!drag.moved) return;
      Object.assign(view, { x: drag.x - right / pixelsPerKm(), y: drag.y - lower / pixelsPerKm() });
      redraw();
    },
    onclick(event) {
      const i = drag?.moved ? null : nearest(event);
      drag = null;
      if (i !== null) open(i);
    },
    onpointercancel: () => (drag = null),
    onpointerleave: (event) => event.pointerType === "mouse" && (drag = null),
    onwheel(event) {
      if (!event.ctrlKey && view.zoom === 1) return;
      event.preventDefault();
      zoom(event.deltaY < 0 ? 1.4 : 1 / 1.4, event);
    },
  }, []);
  new ResizeObserver(redraw).observe(canvas);
  showAll();

  const tools = element("div", { class: "tools" },
    modes.length > 1 ? labelled(words.colour, mode) : null,
    button("+", words.zoomIn, () => zoom(2)), button("−", words.zoomOut, () => zoom(0.5)), button(words.whole, null, showAll));
  return { node: element("div", { class: "map" }, tools, canvas, legend, unplaced), show };
}
