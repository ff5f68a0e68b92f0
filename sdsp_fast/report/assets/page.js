// Ties the timeline and the tables together: what is pointed at or picked in one lights up in all.

const HINT = "Point at an image to light up its segments; click to keep them lit. Scroll to zoom, drag to pan.";
const byId = (id) => document.getElementById(id);
const bold = (text) => element("b", {}, text);

function describeImage(image) {
  const facts = [
    outcomeOf(image),
    `priority ${exact(images.priority[image])}`,
    `duration ${seconds(images.duration[image])}`,
    `taken ${moment(images.end[image])}`,
    images.deadline?.[image] >= 0 && `due ${moment(images.deadline[image])}`,
  ];
  const pieces = segmentsOfImage(image).map((segment) => {
    const row = segments.window[segment];
    const station = stationOf(row) && ` at ${stationOf(row)}`;
    const timing = `${station}: ${seconds(lengthOf(segments, segment))} from ${moment(segments.start[segment])}`;
    return element("span", { className: "piece" }, bold(windows.id[row]), timing);
  });
  return [element("div", {}, "Image ", bold(images.id[image]), `: ${facts.filter(Boolean).join(" · ")}`), pieces];
}

function describeWindow(row) {
  const trimmed = lostOfWindow(row).reduce((sum, index) => sum + lengthOf(lost, index), 0);
  const facts = [stationOf(row), `${moment(windows.start[row])} to ${moment(windows.end[row])}`];
  if (windows.rate) facts.push(`rate ${exact(windows.rate[row])}`);
  const use = `${count(segmentsOfWindow(row).length, "segment")} in ${seconds(windows.busy[row])}`;
  return [
    element("div", {}, "Window ", bold(windows.id[row]), `: ${facts.filter(Boolean).join(" · ")}`),
    `${use} of ${seconds(windows.usable[row])}${trimmed ? `, after ${seconds(trimmed)} was trimmed` : ""}`,
  ];
}

let picked = null;

/** Light up a target, or what was picked if there is none. */
function point(pointed) {
  const target = pointed ?? picked;
  timeline.light(target);
  for (const node of document.querySelectorAll(".lit")) node.classList.remove("lit");
  const [kind, row] = Object.entries(target ?? {})[0] ?? [];
  if (kind) for (const node of document.querySelectorAll(`[data-${kind}="${row}"]`)) node.classList.add("lit");
  const description = kind ? (kind === "image" ? describeImage : describeWindow)(row) : [HINT];
  byId("detail").replaceChildren(element("div", {}, ...description));
}

function pick(target) {
  picked = target;
  point(null);
}

/** Return the first window that a target involves, if any. */
const windowOf = ({ image, window: row }) => row ?? segments.window[segmentsOfImage(image)[0]];

function frame({ image, window: row }) {
  if (image === undefined) return timeline.frame(windows.start[row], windows.end[row]);
  const ends = segmentsOfImage(image).map((segment) => segments.end[segment]);
  timeline.frame(images.start[image], largest(ends, images.end[image]));
}

function targetAt(event) {
  const data = event.target.closest("[data-image], [data-window]")?.dataset;
  if (!data) return null;
  return data.image === undefined ? { window: Number(data.window) } : { image: Number(data.image) };
}

const tables = { windows: windowTable(byId("windows")), images: imageTable(byId("images")) };
const timeline = new Timeline(byId("timeline"), point, (target) => {
  if (target) tables.windows.reveal(windowOf(target));
  if (target) tables.images.reveal(target.image);
  pick(target);
});

for (const table of Object.values(tables)) {
  table.onRender = () => point(null);
  table.body.onpointerover = (event) => point(targetAt(event));
  table.body.onpointerleave = () => point(null);
  table.body.onclick = (event) => {
    const target = targetAt(event);
    if (!target) return;
    if (table === tables.images) tables.windows.reveal(windowOf(target));
    frame(target);
    pick(target);
  };
  table.body.onkeydown = (event) => {
    if (event.key === "Enter") event.target.click();
  };
}

byId("zoom-in").onclick = () => timeline.zoom(2);
byId("zoom-out").onclick = () => timeline.zoom(0.5);
byId("zoom-all").onclick = () => timeline.show(0, 1);
byId("squeeze").checked = true; // a browser may restore the box on reload
byId("squeeze").onchange = (event) => timeline.squeeze(event.target.checked);
byId("legend-lost").hidden = !lost.window.length;
document.onkeydown = (event) => {
  if (event.key === "Escape") pick(null);
};
point(null);
