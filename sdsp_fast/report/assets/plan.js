// The plan's columns, the indexes over them, and how their values are written.

const plan = JSON.parse(document.getElementById("data").textContent);
const { images, windows, segments, lost } = plan;

const rowsOf = (column) => Array.from(column.keys());
const largest = (values, least) => values.reduce((a, b) => Math.max(a, b), least);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Return a function that gives the rows in which a column has a value. */
function indexBy(column) {
  const groups = new Map();
  column.forEach((value, row) => (groups.has(value) ? groups.get(value).push(row) : groups.set(value, [row])));
  return (value) => groups.get(value) ?? [];
}

const segmentsOfImage = indexBy(segments.image);
const segmentsOfWindow = indexBy(segments.window);
const lostOfWindow = indexBy(lost.window);
const windowsByStart = rowsOf(windows.id).sort((a, b) => windows.start[a] - windows.start[b]);

const isSent = (image) => images.reason[image] < 0;
const stationOf = (row) => (windows.station && plan.stations[windows.station[row]]) ?? "";
const lengthOf = (table, row) => table.end[row] - table.start[row];
const useOf = (row) => (windows.usable[row] ? windows.busy[row] / windows.usable[row] : 0);

const formatter = (digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }).format;
const [whole, tenths, exact] = [0, 1, 6].map(formatter);
const count = (amount, noun) => `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;
const seconds = (value) => `${(value < 1 ? exact : tenths)(Number(value.toPrecision(12)))} s`;
const isoText = (time) => new Date(Math.round(time * 1000)).toISOString();
const moment = (time) => (plan.iso ? isoText(time).slice(0, 19).replace("T", " ") : `${tenths(time)} s`);

function outcomeOf(image) {
  if (!isSent(image)) return plan.reasons[images.reason[image]];
  return `sent in ${count(segmentsOfImage(image).length, "segment")}`;
}

/** Make an element. Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) node.append(child);
  return node;
}
