// The spread of latency, and storage over time.

const MAX_RECORDERS = 60;

const labels = (className, ...texts) => element("div", { className }, texts.map((text) => element("span", {}, text)));

function drawLatency(section) {
  const [chart, aside] = [".chart", ".aside"].map((selector) => section.querySelector(selector));
  const marks = plan.latency?.marks.at(filter.satellite);
  chart.replaceChildren();
  aside.replaceChildren("No image is sent.");
  if (!marks) return;
  const { step, first } = plan.latency;
  const own = plan.latency.counts.filter((_, satellite) => passes("satellite", satellite));
  const counts = own[0].map((_, bar) => sum(own.map((row) => row[bar])));
  const tallest = largest(counts, 1);
  const edge = (bar) => {
    const [unit, name] = step >= 1800 ? [3600, "h"] : step >= 30 ? [60, "min"] : [1, "s"];
    return `${exact(((first + bar) * step) / unit)} ${name}`;
  };
  const every = counts.length > 18 ? 6 : counts.length > 8 ? 4 : counts.length > 4 ? 2 : 1;
  const bars = counts.map((size, bar) => {
    const title = `${count(size, "image")} after ${edge(bar)} to ${edge(bar + 1)}`;
    const box = styled(element("i"), { height: size ? `max(${(100 * size) / tallest}%, 2px)` : 0 });
    const tick = bar % every || (bar > 0 && bar > counts.length - 2) ? [] : element("span", {}, edge(bar));
    return element("div", { title, ariaLabel: title, role: "img" }, box, tick);
  });
  chart.append(labels("scale", count(tallest, "image")), element("div", { className: "bars" }, bars));
  const [half, most, all] = marks.map((mark) => bold(span(mark)));
  aside.replaceChildren("From the end of its acquisition to its last segment, half of the images take at most ", half);
  aside.append(", nine in ten at most ", most, ", and the slowest ", all, ".");
}

function area(heights) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", `0 0 ${heights.length} 1000`);
  svg.setAttribute("preserveAspectRatio", "none");
  path.setAttribute("d", `M0 1000${heights.map((height) => `V${Math.round(1000 - height)}h1`).join("")}V1000z`);
  svg.append(path);
  return svg;
}

/** Draw what a satellite holds. The top of the chart is its limit, or without one the fleet's highest peak. */
function recorderChart(satellite) {
  const { start, end, limit, peak, permille } = plan.storage;
  const [most, own, limited] = [peak[satellite], permille[satellite], limit[satellite] !== null];
  const top = (limited ? Math.max(limit[satellite], most) : largest(peak, 0)) || 1;
  const summary = `peak ${amount(most)}${limited ? ` of ${amount(limit[satellite])}` : ", no limit"}`;
  const [name, reading] = [bold(isFleet ? satellites.name[satellite] : ""), element("span", {}, summary)];
  const plot = element("div", { className: `held ${limited ? "limited" : ""}`, role: "img", ariaLabel: summary });
  plot.append(area(own.map((share) => (share * most) / top)));
  plot.onpointermove = (event) => {
    const share = clamp((event.clientX - plot.getBoundingClientRect().x) / plot.clientWidth, 0, 0.9999);
    const time = Math.round(start + share * (end - start));
    reading.textContent = `${amount((own[Math.floor(share * own.length)] * most) / 1000)} at ${moment(time)}`;
  };
  plot.onpointerleave = () => (reading.textContent = summary);
  return element("figure", {}, element("figcaption", {}, name, reading), plot);
}

function drawStorage(section) {
  const [chart, aside] = [".chart", ".aside"].map((selector) => section.querySelector(selector));
  chart.replaceChildren();
  aside.textContent = "No image is kept.";
  if (!plan.storage) return;
  const { start, end, limit, peak } = plan.storage;
  const all = satellitesByName.filter((satellite) => passes("satellite", satellite));
  const fullest = (a, b) => peak[b] / (limit[b] || 1e12) - peak[a] / (limit[a] || 1e12);
  const shown = all.length > MAX_RECORDERS ? all.sort(fullest).slice(0, MAX_RECORDERS) : all;
  const times = [0, 0.5, 1].map((share) => moment(Math.round(start + share * (end - start))));
  chart.append(element("div", { className: shown.length > 1 ? "recorders" : "recorder" }, shown.map(recorderChart)));
  if (shown.length === 1) chart.append(labels("scale times", ...times));
  aside.textContent = [
    `What waits on board${plan.megabits ? "" : ", as time to send at the nominal rate"}`,
    shown.length > 1 ? `, from ${times[0]} to ${times[2]}${plan.iso ? " UTC" : ""}.` : ".",
    shown.some((satellite) => limit[satellite] !== null) ? " The dashed line is the limit." : "",
    shown.length < all.length ? ` These are the ${shown.length} fullest; the filter shows any other.` : "",
  ].join("");
}
