// Gives each call and each linearization point its place. Only the order of the events is known,
// so they stand as close together as the labels allow.

const CHARACTER = 7.9;
const LONGEST_LABEL = 40;
const EVENT_GAP = 14;
const POINT_GAP = 26;
const MARK_CHARACTER = 6.7;

function labelOf(span) {
  const answer = span.end ? ` → ${span.end[1]}` : "";
  return `${span.is_culprit ? "✗ " : ""}${span.call}${answer}`;
}

// Each point comes as early as it can. Where the order need not keep real time, a point may have
// to come before the previous one, so as to stay within its own call.
function placePoints({ spans, placement }) {
  const order = placement.impasse ? [...placement.points, placement.impasse] : placement.points;
  let after = -1;
  return order.map((entry, rank) => {
    const { start, end } = spans[entry.operation];
    after = end && after >= end[0] ? start : Math.max(after, start);
    return { ...entry, rank, after, isImpasse: entry === placement.impasse };
  });
}

function layOut(chart) {
  const threads = [...new Set(chart.spans.map((span) => span.thread))].sort((a, b) => a - b);
  const lanes = new Map(threads.map((thread) => [thread, []]));
  const laneOf = new Map(threads.map((thread, lane) => [thread, lane]));
  const needed = chart.needed && new Set(chart.needed);
  const calls = chart.spans.map((span, index) => {
    const label = labelOf(span);
    const width = Math.min(label.length, LONGEST_LABEL) * CHARACTER + 30;
    const own = lanes.get(span.thread);
    const isFaint = needed !== null && !needed.has(index);
    const lane = laneOf.get(span.thread);
    const call = { ...span, index, label, width, isFaint, lane, place: own.length };
    own.push(call);
    return call;
  });
  const points = placePoints(chart);

  let next = 0;
  let edge = 0;
  let cycle = null;
  const events = [];
  for (const call of calls) {
    events.push([call.start, () => {
      const previous = lanes.get(call.thread)[call.place - 1];
      if (previous && !previous.end) {
        previous.right = Math.max(next, previous.left + previous.width);
        next = previous.right + EVENT_GAP;
      }
      call.left = next;
      edge = Math.max(edge, next + call.width);
      next += EVENT_GAP;
    }]);
    // A mark's text stands below the bar, so it takes room from the points too.
    for (const mark of call.marks ?? []) {
      events.push([mark.before - 0.7 + 0.1 * mark.step / (mark.step + 1), () => {
        mark.x = next;
        next += mark.text.length * MARK_CHARACTER + EVENT_GAP;
      }]);
    }
    if (call.end) {
      events.push([call.end[0], () => {
        call.right = Math.max(next, call.left + call.width);
        next = call.right + EVENT_GAP;
      }]);
    }
  }
  for (const point of points) {
    point.call = calls[point.operation];
    point.call.point = point;
    events.push([point.after + 0.25, () => {
      const room = Math.max(POINT_GAP, String(point.rank + 1).length * CHARACTER + 14);
      point.x = next + room / 2 - 6;
      next += room;
    }]);
  }
  if (chart.cycle !== null) {
    events.push([chart.cycle - 0.5, () => {
      cycle = Math.max(next, edge);
      next = cycle + EVENT_GAP;
      edge = cycle + 160;
    }]);
  }
  events.sort((first, second) => first[0] - second[0]).forEach(([, place]) => place());

  const width = Math.max(next, edge);
  calls.forEach((call) => (call.right ??= width));
  const names = threads.map((thread) => chart.threads[thread]);
  return { calls, points, lanes: [...lanes.values()], names, width, cycle };
}
