// Draws the flame graph of the chosen process. flames.py describes the data.

const FRAME_HEIGHT = 20;
const NARROWEST_FRAME = 0.001;  // of the graph's width

function duration(seconds) {
  const [scale, unit] = [[1, "s"], [1e-3, "ms"], [1e-6, "µs"]].find(([one]) => seconds >= one)
    ?? [1e-9, "ns"];
  return `${Number((seconds / scale).toPrecision(3))} ${unit}`;
}

// A function has the same colour wherever it appears.
function flameColour(name) {
  let hash = 0;
  for (const char of name)
    hash = (hash * 31 + char.codePointAt(0)) % 9973;
  return `hsl(${12 + hash % 38} 88% ${72 + hash % 11}%)`;
}

// Returns the root. Each frame's callees are sorted, the costliest first.
function flameTree(graph, names) {
  const frames = graph.map(([, name, seconds]) => (
    {brief: names[name][0], name: names[name][1], seconds, callees: []}));
  graph.forEach(([caller], index) => {
    frames[index].caller = frames[caller];
    frames[caller]?.callees.push(frames[index]);
  });
  for (const frame of frames)
    frame.callees.sort((a, b) => b.seconds - a.seconds);
  return frames[0];
}

class FlameGraph {
  constructor(area) {
    this.area = area;
    this.data = JSON.parse(area.dataset.flames);
    this.detail = document.getElementById("flame-detail");
    this.search = document.getElementById("flame-search");
    this.search.addEventListener("input", () => this.zoomTo(this.focus));
    const choice = document.getElementById("flame-process");
    choice.addEventListener("change", () => this.choose(choice.selectedIndex));
    this.choose(choice.selectedIndex);
  }

  choose(index) {
    this.root = flameTree(this.data.graphs[index], this.data.names);
    this.zoomTo(this.root);
  }

  describe(frame) {
    const own = frame.callees.reduce((left, callee) => left - callee.seconds, frame.seconds);
    const share = (100 * frame.seconds / this.root.seconds).toFixed(1);
    return `${frame.name}: ${duration(frame.seconds)}, ${share}% of the process; ` +
      `${own > frame.seconds * 1e-4 ? duration(own) : "none"} of it in its own code`;
  }

  button(frame, depth, left, width) {
    const button = document.createElement("button");
    const wanted = this.search.value.trim().toLowerCase();
    button.textContent = frame.caller ? frame.brief : frame.name;
    button.title = this.describe(frame);
    button.classList.toggle("match", wanted !== "" && frame.name.toLowerCase().includes(wanted));
    Object.assign(button.style, {top: `${depth * FRAME_HEIGHT}px`, left: `${100 * left}%`,
                                 width: `${100 * width}%`});
    button.style.setProperty("--flame", frame.caller ? flameColour(frame.name) : "var(--tint)");
    button.addEventListener("click", () => this.zoomTo(frame).focus({preventScroll: true}));
    button.addEventListener("pointerenter", () => { this.detail.textContent = button.title; });
    return button;
  }

  // Gives `focus` the whole width, below its callers. Returns its button.
  zoomTo(focus) {
    this.focus = focus;
    const callers = [];
    for (let frame = focus.caller; frame; frame = frame.caller)
      callers.unshift(frame);
    const buttons = callers.map((frame, depth) => this.button(frame, depth, 0, 1));
    buttons.forEach(button => button.classList.add("caller"));

    const placed = [[focus, callers.length, 0]];
    for (const [frame, depth, start] of placed) {
      buttons.push(this.button(frame, depth, start, frame.seconds / focus.seconds));
      let left = start;
      for (const callee of frame.callees) {
        if (callee.seconds / focus.seconds >= NARROWEST_FRAME)
          placed.push([callee, depth + 1, left]);
        left += callee.seconds / focus.seconds;
      }
    }
    this.area.replaceChildren(...buttons);
    this.area.style.height = `${(placed.at(-1)[1] + 1) * FRAME_HEIGHT}px`;
    this.detail.textContent = this.describe(focus);
    return buttons[callers.length];
  }
}

for (const area of document.querySelectorAll("#flame"))
  new FlameGraph(area);
