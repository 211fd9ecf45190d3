// The plots over simulation time zoom and pan together, and one line follows the pointer.
// matplotlib drew them; svg.py gave a class to each part that depends on time.

const SVG = "http://www.w3.org/2000/svg";
const MOST_ZOOM = 200;
const FINE_ZOOM = 3;  // From here on the RTF shows every sample.

function svgElement(name, attributes = {}) {
  const element = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes))
    element.setAttribute(key, value);
  return element;
}

// One pair of axes. Its shapes are stretched, and its markers and ticks are moved.
class Panel {
  constructor(axes, number) {
    const {x, y, width, height} = axes.querySelector("path").getBBox();
    Object.assign(this, {left: x, width, stretched: [], markers: []});
    const clip = svgElement("clipPath", {id: `panel${number}`});
    clip.append(svgElement("rect", {x, y, width, height}));
    axes.append(clip);
    for (const part of axes.querySelectorAll(".timed, image"))
      this.adopt(part, clip.id);

    const axis = axes.querySelector(".ticks");
    this.drawnTicks = [...axis.children].filter(child => child.querySelector("use"));
    this.ticks = axis.appendChild(svgElement("g"));
  }

  // A clip would be stretched with its shape, so it moves to a group outside.
  adopt(part, clip) {
    const outer = svgElement("g", {"clip-path": `url(#${clip})`});
    const inner = outer.appendChild(svgElement("g"));
    part.replaceWith(outer);
    inner.append(part);
    for (const clipped of inner.querySelectorAll("[clip-path]"))
      clipped.removeAttribute("clip-path");
    const markers = [...part.querySelectorAll("use")].filter(use => use.x.baseVal.value);
    this.markers = this.markers.concat(markers.map(use => [use, use.x.baseVal.value]));
    if (!markers.length) {
      inner.classList.add("stretched");
      this.stretched.push(inner);
    }
  }

  // `from` is the share of the whole axis that lies left of the view. `ticks` is null at rest.
  show(from, zoom, ticks) {
    const shift = this.left - zoom * (this.left + from * this.width);
    for (const group of this.stretched)
      group.setAttribute("transform", `matrix(${zoom} 0 0 1 ${shift} 0)`);
    for (const [use, x] of this.markers)
      use.setAttribute("x", zoom * x + shift);
    for (const tick of this.drawnTicks)
      tick.style.display = ticks ? "none" : "";
    this.ticks.replaceChildren(...(ticks ?? []).map(tick => this.tickAt(...tick)));
  }

  tickAt(along, label) {
    const tick = this.drawnTicks[0].cloneNode(true);
    const x = tick.querySelector("use").getAttribute("x");
    tick.querySelector("defs")?.remove();
    tick.style.display = "";
    tick.setAttribute("transform", `translate(${this.left + along * this.width - x} 0)`);
    tick.querySelector("text")?.replaceChildren(label);
    return tick;
  }
}

class TimePlots {
  constructor(plots) {
    this.plots = plots;
    this.axis = JSON.parse(plots.dataset.axis);
    this.panels = [...plots.querySelectorAll(".time")].map((axes, at) => new Panel(axes, at));
    this.from = 0;
    this.zoom = 1;
  }

  // `along` goes from 0 to 1 across the view.
  timeAt(along) {
    return this.axis.start + (this.from + along / this.zoom) * (this.axis.end - this.axis.start);
  }

  alongAt(clientX) {
    const box = this.plots.getBoundingClientRect();
    return ((clientX - box.left) / box.width - this.axis.left) / (this.axis.right - this.axis.left);
  }

  inUnits(time) {
    const length = (this.timeAt(1) - this.timeAt(0)) / this.axis.scale;
    const decimals = Math.min(20, Math.max(0, 3 - Math.floor(Math.log10(length))));
    return (time / this.axis.scale).toFixed(decimals);
  }

  ticks() {
    const [start, end] = [0, 1].map(along => this.timeAt(along) / this.axis.scale);
    const decade = 10 ** Math.floor(Math.log10((end - start) / 9));
    const step = decade * [1, 2, 5, 10].find(factor => (end - start) / (decade * factor) <= 9);
    const first = Math.ceil(start / step);
    return Array.from({length: 10}, (_, index) => (first + index) * step)
      .filter(time => time <= end)
      .map(time => [(time - start) / (end - start), `${Number(time.toPrecision(14))}`]);
  }

  view(from, zoom) {
    this.zoom = zoom;
    this.from = Math.min(Math.max(from, 0), 1 - 1 / zoom);
    const ticks = zoom > 1 ? this.ticks() : null;
    for (const panel of this.panels)
      panel.show(this.from, zoom, ticks);
    this.plots.classList.toggle("zoomed", zoom > 1);
    this.plots.classList.toggle("close", zoom >= FINE_ZOOM);
    const [start, end] = [0, 1].map(
      along => this.inUnits(this.timeAt(along)) + this.axis.unit.replace("µ", "u"));
    document.querySelector("#zoom output").value =
      zoom > 1 ? `For full detail: tlmtrace report --from ${start} --to ${end}` : "";
  }

  // The time at `along` stays where it is. A factor of 0 shows everything.
  zoomBy(factor, along = 0.5) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    const fixed = Math.min(Math.max(along, 0), 1);
    this.view(this.from + fixed / this.zoom - fixed / zoom, zoom);
  }

  panBy(along) {
    this.view(this.from + along / this.zoom, this.zoom);
  }
}

function listenForZoom(timePlots) {
  const {plots} = timePlots;
  for (const button of document.querySelectorAll("#zoom button"))
    button.addEventListener("click", () => timePlots.zoomBy(Number(button.dataset.zoom)));
  plots.addEventListener("dblclick", ({clientX, shiftKey}) =>
    timePlots.zoomBy(shiftKey ? 0.5 : 2, timePlots.alongAt(clientX)));

  // The wheel alone scrolls the page. A pinch arrives as the wheel with Ctrl.
  plots.addEventListener("wheel", event => {
    const pixels = event.deltaMode ? 30 : 1;
    if (event.ctrlKey || event.metaKey)
      timePlots.zoomBy(2 ** (-event.deltaY * pixels / 200), timePlots.alongAt(event.clientX));
    else if (timePlots.zoom > 1 && Math.abs(event.deltaX) > Math.abs(event.deltaY))
      timePlots.panBy(event.deltaX * pixels / plots.clientWidth);
    else
      return;
    event.preventDefault();
  }, {passive: false});

  let grabbed = 0;
  plots.addEventListener("pointerdown", event => {
    grabbed = timePlots.alongAt(event.clientX);
    if (event.button === 0 && timePlots.zoom > 1)
      plots.setPointerCapture(event.pointerId);
  });
  plots.addEventListener("pointermove", event => {
    if (plots.hasPointerCapture(event.pointerId)) {
      const along = timePlots.alongAt(event.clientX);
      timePlots.panBy(grabbed - along);
      grabbed = along;
    }
  });

  const keys = {
    "+": () => timePlots.zoomBy(2), "-": () => timePlots.zoomBy(0.5), "0": () => timePlots.zoomBy(0),
    ArrowLeft: () => timePlots.panBy(-0.2), ArrowRight: () => timePlots.panBy(0.2),
  };
  plots.addEventListener("keydown", event => {
    if (event.key in keys && !event.ctrlKey && !event.metaKey && !event.altKey) {
      keys[event.key]();
      event.preventDefault();
    }
  });
}

// Shows the RTF and the busiest processes at the pointer's time.
function followPointer(timePlots) {
  const {plots, axis} = timePlots;
  const cursor = document.getElementById("cursor");
  const readout = document.getElementById("readout");
  const hide = () => { cursor.hidden = readout.hidden = true; };
  const follow = ({clientX, clientY}) => {
    const along = timePlots.alongAt(clientX);
    if (along < 0 || along > 1)
      return hide();
    const time = timePlots.timeAt(along);
    const steps = timePlots.zoom >= FINE_ZOOM ? axis.fineSteps : axis.steps;
    const lines = steps.find(([start, end]) => start <= time && time <= end)?.[2] ?? [];
    readout.textContent = [`${timePlots.inUnits(time)} ${axis.unit}`, ...lines].join("\n");
    cursor.hidden = readout.hidden = false;
    cursor.style.left = `${clientX - plots.getBoundingClientRect().left}px`;
    const flipped = clientX + readout.offsetWidth + 30 > innerWidth;
    readout.style.left = `${flipped ? clientX - readout.offsetWidth - 14 : clientX + 14}px`;
    readout.style.top = `${Math.min(clientY + 14, innerHeight - readout.offsetHeight)}px`;
  };
  plots.addEventListener("pointerleave", hide);
  plots.addEventListener("pointermove", follow);
}

for (const plots of document.querySelectorAll("#plots")) {
  const timePlots = new TimePlots(plots);
  listenForZoom(timePlots);
  followPointer(timePlots);
}
