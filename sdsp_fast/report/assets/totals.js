// Totals for each satellite and station, a station's pass sheet, and where more would pay.

const from = (column) => (row) => column[row];
const DATA = plan.megabits ? "Data" : "Data, as time";

function meter(share, text, className = "") {
  const bar = element("span", { className: "meter" }, styled(element("i"), { width: `${100 * share}%` }));
  return element("span", { className: `metered ${className}` }, bar, element("span", {}, text));
}

const trafficColumns = (table) => [
  numberColumn("In view", from(table.inView), span),
  numberColumn("Contacts", from(table.contacts), whole),
  numberColumn("In contact", from(table.seconds), span),
  numberColumn(DATA, from(table.data), amount),
];

/** A satellite is starved if it earns less than half the share of its images' priority that the fleet does. */
function satelliteTable(section) {
  const { name, offered, earned } = satellites;
  const shareOf = (row) => (offered[row] ? earned[row] / offered[row] : null);
  const fair = sum(earned) / sum(offered);
  const isStarved = (row) => offered[row] > 0 && shareOf(row) < fair / 2;
  const tag = () => element("span", { className: "tag" }, "starved");
  const columns = [
    { ...nameColumn("Satellite", from(name)), cell: (row) => (isStarved(row) ? [tag(), name[row]] : name[row]) },
    { title: "Priority earned", key: shareOf, cell: (row) => meter(shareOf(row), percent(shareOf(row))) },
    numberColumn("Reward", from(earned), exact),
    numberColumn("Images", from(satellites.images), whole),
    numberColumn("Sent", from(satellites.sent), whole),
    ...trafficColumns(satellites),
    numberColumn("Mean latency", from(satellites.mean), span),
    numberColumn("Worst", from(satellites.worst), span),
  ];
  const targetOf = isFleet ? (row) => ({ satellite: row }) : null;
  const table = new Table(section, columns, { sortedBy: "Priority", targetOf });
  table.list(satellitesByName);
  return table;
}

function stationTable(section) {
  const columns = [
    nameColumn("Station", from(stations.name)),
    isFleet && numberColumn("Antennas", from(stations.antennas), whole),
    isFleet && numberColumn("Satellites", from(stations.satellites), whole),
    ...trafficColumns(stations),
  ];
  const table = new Table(section, columns, { sortedBy: "Station", targetOf: (row) => ({ station: row }) });
  table.list(stationsByName);
  return table;
}

/** One station's contacts, whatever the filter. Their times are rounded outwards to the second. */
function passSheet(section) {
  const ofWindow = (valueOf) => (row) => valueOf(contacts.window[row]);
  const [startOf, endOf] = [(row) => Math.floor(contacts.start[row]), (row) => Math.ceil(contacts.end[row])];
  const clock = (time) => (plan.iso ? moment(time).slice(11) : whole(time));
  const length = (value) => `${Math.floor(value / 60)}:${String(value % 60).padStart(2, "0")}`;
  const inView = (row) => `${clock(Math.floor(windows.start[row]))} – ${clock(Math.ceil(windows.end[row]))}`;
  const antennaOf = (row) => (stations.antennas[windows.station[row]] > 1 ? windows.antenna[row] : null);
  const columns = [
    { ...timeColumn("Start", startOf), kind: "number strong" },
    { ...numberColumn("End", endOf, clock), kind: "number strong" },
    numberColumn("Length", (row) => endOf(row) - startOf(row), length),
    numberColumn("Antenna", ofWindow(antennaOf), whole, true),
    isFleet && nameColumn("Satellite", ofWindow((row) => satelliteOf(windows, row))),
    nameColumn("Window", ofWindow(from(windows.id))),
    { title: "In view", kind: "number soft", key: ofWindow(from(windows.start)), cell: ofWindow(inView) },
    numberColumn("Images", from(contacts.images), whole),
    numberColumn(DATA, from(contacts.data), amount),
  ];
  const table = new Table(section, columns, { sortedBy: "Start" });
  const atStation = indexBy(contacts.window.map((row) => windows.station[row]));
  const choice = section.querySelector("select");
  for (const row of stationsByName) choice.append(element("option", { value: row }, stations.name[row]));
  choice.value = stationsByName.find((row) => atStation(row).length) ?? 0;
  choice.hidden = stations.name.length < 2;
  choice.onchange = () => {
    const station = Number(choice.value);
    const rows = atStation(station);
    table.list(rows);
    const part = rows.length < stations.contacts[station] ? `, of the plan's ${whole(stations.contacts[station])}` : "";
    const facts = [plan.hasStations && stations.name[station], count(rows.length, "contact") + part];
    section.querySelector("h2 small").textContent = facts.filter(Boolean).join(" · ");
  };
  choice.onchange();

  // On paper it has every row, and the station's name at the head of each page.
  addEventListener("beforeprint", () => {
    const text = `Pass sheet: ${section.querySelector("h2 small").textContent}`;
    const title = element("tr", { className: "running" }, element("th", { colSpan: table.shown.length }, text));
    table.head.replaceChildren(title, table.head.lastChild);
    table.turnTo(0, table.rows.length || 1);
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("sheet-alone");
    choice.onchange();
  });
  byId("print-sheet").onclick = () => {
    document.body.classList.add("sheet-alone");
    print();
  };
  return (station) => {
    choice.value = station;
    choice.onchange();
  };
}

/** Fill in the estimates, and return the table of contacts. */
function gainTables(section) {
  const priced = typeof plan.gains !== "string";
  const any = priced && Object.values(plan.gains).some(({ gain }) => gain.length);
  if (!any) {
    const nothing = "By the estimates, a longer contact, another antenna or more storage would add no reward.";
    section.querySelector(".aside").textContent = priced ? nothing : plan.gains;
    section.querySelector(".columns").remove();
    return null;
  }
  const gainColumn = (title, column, scale = 1) =>
    numberColumn(title, (row) => column[row] && scale * column[row], (gain) => (gain ? `+${roughly(gain)}` : "0"), true);
  const make = (kind, columnsOf, targetOf) => {
    const [place, rows] = [byId(`gains-${kind}`), plan.gains[kind]];
    place.hidden = !rows.gain.length;
    const options = { sortedBy: "A minute", descending: true, pageRows: 8, targetOf };
    const table = new Table(place, columnsOf(rows), options);
    table.list(rowsOf(rows.gain));
    return table;
  };
  make("stations", ({ name, gain, antenna }) => [
    nameColumn("Station", from(name)),
    gainColumn("A minute, per contact", gain),
    gainColumn("An antenna", antenna),
  ]);
  make("recorders", ({ name, gain }) => [
    nameColumn("Satellite", (row) => name[row] ?? satellites.name[0]),
    gainColumn("A minute of data", gain),
    plan.megabits && gainColumn("A gigabyte", gain, 8000 / plan.megabits / 60),
  ]);
  const contactColumns = ({ window: rows, edge, gain }) => [
    nameColumn("Window", (row) => windows.id[rows[row]]),
    unlessInIds("Satellite", rows.map(from(windows.id)), (row) => satelliteOf(windows, rows[row])),
    { title: "If it", key: (row) => (edge[row] === "end" ? "closed later" : "opened earlier") },
    gainColumn("A minute", gain),
  ];
  return make("contacts", contactColumns, (row) => ({ window: plan.gains.contacts.window[row] }));
}
