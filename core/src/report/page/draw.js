// Draws the part of the timeline that is in view. All bars of one kind are one path, so a frame
// has few elements however long the history is.

const LANE = 54;
const BAR = 30;
const PADDING = 14;
/** The room above the lanes for a cycle's arrow. */
const ARROW = 30;
const LONGEST_NAME = 14;

function shape(name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  if (text !== undefined) element.textContent = text;
  return element;
}

function clip(text, room) {
  const characters = [...text.slice(0, 2 * room + 2)];
  return characters.length <= room ? text : `${characters.slice(0, room - 1).join("")}…`;
}

/** What is in view, and the conversions from the layout's places to pixels. */
class View {
  constructor(layout, scroller) {
    const longest = layout.names.reduce((most, name) => Math.max(most, name.length), 2);
    this.layout = layout;
    this.scroller = scroller;
    this.gutter = Math.min(longest, LONGEST_NAME) * CHARACTER + 20;
    this.header = layout.cycle === null ? 0 : ARROW;
    this.zoom = 1;
  }

  get width() { return this.scroller.clientWidth; }
  get room() { return Math.max(this.width - this.gutter - 2 * PADDING, 1); }
  get fullHeight() { return this.header + this.layout.lanes.length * LANE + PADDING; }

  /** Reads the scroll position once, since each reading may cost a layout. */
  settle() {
    this.originX = this.gutter + PADDING - this.scroller.scrollLeft;
    this.originY = this.header + PADDING - this.scroller.scrollTop;
    return this;
  }

  x(place) { return this.originX + place * this.zoom; }
  y(lane) { return this.originY + lane * LANE; }
  placeAt(x) { return (x - this.originX) / this.zoom; }
  laneAt(y) { return Math.floor((y - this.originY + (LANE - BAR) / 2) / LANE); }
}

function barPath(call, view, width) {
  const left = Math.max(view.x(call.left), -20);
  const right = Math.min(Math.max(view.x(call.right), left + 1), width + 20);
  const tip = call.end ? 0 : Math.min(12, right - left);
  const end = `H${(right - tip).toFixed(1)}l${tip} ${BAR / 2}l${-tip} ${BAR / 2}`;
  return `M${left.toFixed(1)} ${view.y(call.lane)}${end}H${left.toFixed(1)}z`;
}

/** A call's polls, wake-ups and drops. Their texts need all the room that the layout gave them. */
function drawMarks(call, view) {
  return (call.marks ?? []).flatMap((mark) => {
    const [x, y] = [view.x(mark.x), view.y(call.lane) + BAR];
    const tick = shape("path", { class: "tick", d: `M${x} ${y - 5}v18` });
    const text = shape("text", { class: "poll", x: x + 3, y: y + 13 }, mark.text);
    return view.zoom >= 0.9 ? [tick, text] : [tick];
  });
}

function drawCalls(calls, view, width, selected) {
  const paths = { faint: [], plain: [], culprit: [] };
  const labels = [];
  for (const call of calls) {
    const kind = call.is_culprit ? "culprit" : call.isFaint ? "faint" : "plain";
    paths[kind].push(barPath(call, view, width));
    const left = Math.max(view.x(call.left), view.gutter) + 8;
    const room = Math.floor((Math.min(view.x(call.right), width) - left - 6) / CHARACTER);
    if (room >= 4) {
      const place = { class: `label ${kind}`, x: left, y: view.y(call.lane) + 18 };
      labels.push(shape("text", place, clip(call.label, room)));
    }
    labels.push(...drawMarks(call, view));
  }
  const bars = Object.entries(paths).map(([kind, parts]) =>
    shape("path", { class: `bar ${kind}`, d: parts.join("") }));
  const ring = selected ? barPath(selected, view, width) : "";
  return [shape("path", { class: "ring", d: ring }), ...bars, ...labels];
}

function drawPoints({ points }, view, width, isInView) {
  const at = (point) => [view.x(point.x), view.y(point.call.lane) + BAR + 2];
  const isRoomy = view.zoom >= 0.6;
  const lines = { order: [], impasse: [] };
  const marks = [];
  const dots = [];
  for (const point of points) {
    const [x, y] = at(point);
    const previous = points[point.rank - 1];
    const [fromX, fromY] = previous ? at(previous) : [x, y];
    if (Math.max(x, fromX) < 0 || Math.min(x, fromX) > width) continue;
    if (view.zoom >= 0.1) {
      lines[point.isImpasse ? "impasse" : "order"].push(`M${fromX} ${fromY}L${x} ${y}`);
    }
    if (!isInView(point.call.lane)) continue;
    if (!isRoomy && !point.isImpasse) {
      if (view.zoom >= 0.1) dots.push(`M${x} ${y}h0`);
      continue;
    }
    const text = point.isImpasse ? "✗" : String(point.rank + 1);
    const half = Math.max(9, text.length * 3.4 + 4);
    const mark = shape("g", { class: point.isImpasse ? "mark impasse" : "mark" });
    const box = { x: x - half, y: y - 9, width: 2 * half, height: 18, rx: 9 };
    mark.append(shape("rect", box), shape("text", { x, y: y + 4 }, text));
    marks.push(mark);
  }
  const threads = Object.entries(lines).map(([kind, parts]) =>
    shape("path", { class: `thread ${kind}`, d: parts.join("") }));
  return [threads, [shape("path", { class: "dots", d: dots.join("") }), ...marks]];
}

/** The cycle's one round, under an arrow from its end back to its start. */
function drawCycle(layout, view, height) {
  if (layout.cycle === null) return [];
  const [left, right] = [view.x(layout.cycle), view.x(layout.width)];
  const low = view.y(0) - 4;
  const arrow = `M${right - 8} ${low}v-10q0-8-8-8H${left + 16}q-8 0-8 8v10m-5-7l5 7l5-7`;
  return [
    shape("rect", { class: "band", x: left, y: 0, width: right - left + 6, height }),
    shape("path", { class: "arrow", d: arrow }),
    shape("text", { class: "caption", x: (left + right) / 2, y: low - 24 }, "for ever"),
  ];
}

function draw(drawing, view, selected) {
  const { layout, width } = view.settle();
  const height = view.scroller.clientHeight;
  const isInView = (lane) => view.y(lane) > -LANE && view.y(lane) < height;
  const [from, to] = [view.placeAt(0), view.placeAt(width)];
  const calls = layout.calls.filter((call) =>
    call.right >= from && call.left <= to && isInView(call.lane));
  const names = layout.names.flatMap((name, lane) => {
    const place = { class: "name", x: 10, y: view.y(lane) + 19 };
    return isInView(lane) ? [shape("text", place, clip(name, LONGEST_NAME))] : [];
  });
  const [threads, marks] = drawPoints(layout, view, width, isInView);
  drawing.setAttribute("width", width);
  drawing.setAttribute("height", height);
  drawing.replaceChildren(
    ...drawCycle(layout, view, height),
    ...threads,
    ...drawCalls(calls, view, width, selected),
    ...marks,
    shape("rect", { class: "gutter", width: view.gutter, height }),
    ...names,
  );
}
