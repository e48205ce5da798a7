// The timeline's controls: selection, scrolling, zoom and the keyboard.

const MOST_ZOOM = 8;
const ZOOM_STEP = 1.5;

const byId = (id) => document.getElementById(id);
const chart = JSON.parse(byId("data").textContent);
const layout = layOut(chart);
const scroller = byId("scroller");
const view = new View(layout, scroller);
const culprits = layout.calls.filter((call) => call.is_culprit);
let selected = null;
let isDrawPending = false;

function redraw() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    draw(byId("drawing"), view, selected);
  });
}

const fittingZoom = () => Math.min(view.room / layout.width, ZOOM_STEP);
const usualZoom = () => Math.max(fittingZoom(), 1);

/** Zooms about the pixel column `x`, or else about the selected call if that is in view. */
function zoomTo(zoom, x) {
  const selectedX = selected && view.settle().x(selected.left);
  x ??= selectedX > view.gutter && selectedX < view.width ? selectedX : view.width / 2;
  const place = view.settle().placeAt(x);
  view.zoom = Math.min(Math.max(zoom, Math.min(fittingZoom(), 1)), MOST_ZOOM);
  const margins = view.gutter + 2 * PADDING;
  byId("extent").style.width = `${Math.floor(layout.width * view.zoom + margins)}px`;
  scroller.scrollLeft += view.settle().x(place) - x;
  redraw();
}

function reveal(call) {
  view.settle();
  const left = view.x(call.point ? call.point.x : call.left);
  const top = view.y(call.lane);
  if (left < view.gutter || left + Math.min(call.width, view.room / 2) > view.width) {
    scroller.scrollLeft += left - view.width / 2;
  }
  if (top < 0 || top + LANE > scroller.clientHeight) {
    scroller.scrollTop += top - scroller.clientHeight / 2;
  }
}

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

/** What is known about a call, as the children of a paragraph. */
function account(call) {
  const code = (text) => element("code", text);
  const { point } = call;
  const name = layout.names[call.lane].replace(/^\d+$/, "Process $&");
  const parts = [element("strong", name, " ", code(call.call))];
  parts.push(...(call.end ? [" answered ", code(call.end[1]), "."] : [" has not returned."]));
  if (chart.lines.length > 0) parts.push(` It stands on ${chart.lines[call.index]}.`);
  if (point?.isImpasse) {
    parts.push(" It cannot be placed: ");
    if (chart.needed) parts.push("without the calls that play no part, ");
    if (point.state !== null) parts.push("in the state ", code(point.state), " ");
    parts.push(...(point.allowed.length === 0
      ? ["the spec does not let it take effect."]
      : ["the spec expects ", code(point.allowed.join(" or ")), "."]));
  } else if (point) {
    parts.push(` It is number ${(point.rank + 1).toLocaleString("en")} in the order.`);
    if (point.state !== null) parts.push(" Then the spec's state is ", code(point.state), ".");
  } else if (call.isFaint) {
    parts.push(" The history fails whatever this call does.");
  }
  return parts;
}

const runsOf = (call) => [...document.querySelectorAll(`.run[data-call="${call.index}"]`)];

function select(call, opensSteps = byId("detail").querySelector("details")?.open) {
  if (!call) return;
  selected = call;
  for (const row of document.querySelectorAll("[data-call]")) {
    row.classList.toggle("selected", Number(row.dataset.call) === call.index);
  }
  byId("detail").replaceChildren(element("p", ...account(call)));
  const steps = runsOf(call).flatMap((run) => [...run.querySelectorAll(".step")].map((step) => {
    const copy = step.cloneNode(true);
    copy.classList.toggle("endless", run.closest("#cycle") !== null);
    return copy;
  }));
  if (steps.length > 0) {
    const details = element("details", element("summary", "Its steps"), ...steps);
    details.open = Boolean(opensSteps);
    byId("detail").append(details);
  }
  redraw();
}

function goTo(call) {
  if (!call) return;
  select(call);
  reveal(call);
}

function nearest(lane, place) {
  const distance = (call) => Math.max(call.left - place, place - call.right, 0);
  const closer = (best, call) => (distance(call) < distance(best) ? call : best);
  return layout.lanes[lane]?.reduce(closer);
}

const along = (by) => layout.lanes[selected.lane][selected.place + by];
const across = (by) => nearest(selected.lane + by, (selected.left + selected.right) / 2);
const inOrder = (by) => layout.points[selected.point ? selected.point.rank + by : 0]?.call;
const nextOf = (calls) => calls.find((call) => call.index > selected.index) ?? calls[0];

const actions = {
  ArrowLeft: () => goTo(along(-1)),
  ArrowRight: () => goTo(along(1)),
  ArrowUp: () => goTo(across(-1)),
  ArrowDown: () => goTo(across(1)),
  Home: () => goTo(layout.calls[0]),
  End: () => goTo(layout.calls.at(-1)),
  Enter: () => select(selected, !byId("detail").querySelector("details")?.open),
  n: () => goTo(inOrder(1)),
  p: () => goTo(inOrder(-1)),
  c: () => goTo(nextOf(culprits)),
  f: () => zoomTo(fittingZoom()),
  0: () => {
    zoomTo(usualZoom());
    reveal(selected);
  },
  "+": () => zoomTo(view.zoom * ZOOM_STEP),
  "=": () => zoomTo(view.zoom * ZOOM_STEP),
  "-": () => zoomTo(view.zoom / ZOOM_STEP),
  "/": () => byId("find").select(),
};

document.addEventListener("keydown", (event) => {
  const isCharacter = event.key.length === 1;
  const action = actions[isCharacter ? event.key.toLowerCase() : event.key];
  // Away from the timeline, the arrows, Home, End and Enter keep their usual meanings.
  const isOurs = isCharacter ? event.target !== byId("find") : event.target === scroller;
  if (!action || !isOurs || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

byId("find").addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape") scroller.focus();
  if (key !== "Enter") return;
  const wanted = target.value.toLowerCase();
  const found = nextOf(layout.calls.filter((call) => call.label.toLowerCase().includes(wanted)));
  target.setAttribute("aria-invalid", !found);
  goTo(found);
});

for (const [id, key] of [["cause", "c"], ["out", "-"], ["in", "+"], ["fit", "f"]]) {
  byId(id)?.addEventListener("click", actions[key]);
}

byId("drawing").addEventListener("click", ({ clientX, clientY, currentTarget }) => {
  const corner = currentTarget.getBoundingClientRect();
  view.settle();
  select(nearest(view.laneAt(clientY - corner.top), view.placeAt(clientX - corner.left)), true);
});

byId("order")?.addEventListener("click", ({ target }) => {
  goTo(layout.calls[target.closest("[data-call]")?.dataset.call]);
});

scroller.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const x = event.clientX - scroller.getBoundingClientRect().left;
  zoomTo(view.zoom * Math.exp(-event.deltaY / 300), x);
}, { passive: false });

scroller.addEventListener("scroll", redraw);
new ResizeObserver(redraw).observe(scroller);

byId("extent").style.height = `${view.fullHeight}px`;
zoomTo(usualZoom(), 0);
scroller.scrollLeft = 0;
goTo(culprits[0] ?? layout.calls[0]);
scroller.focus({ preventScroll: true });
