
const measures = [
  ["Genes", "genes", number], ["Reads", "reads", number], ["Transcripts", "transcripts", number],
  ["Assigned", "assigned reads", percent], ["Intronic", "intronic reads", percent],
  ["Mitochondrial", "mitochondrial reads", percent], ["SpikeIn", "spike-in reads", percent],
  ["StartRate", "start labels", percent], ["CapRate", "cap labels", percent], ["EndRate", "end labels", percent],
];
const pitch = 40; // between wells
const centre = (i) => (i + 1.5) * pitch;
const rowName = (r) => String.fromCharCode(65 + r);
const cellsListed = 9; // at first
const figureOf = (cell, [key, , format]) => (cell.Error ? "not measured" : format(cell[key]));

// drawPlates gives each well a node, and returns the plates that hold them.
function drawPlates({ rows, columns, wells }, pick) {
  const width = centre(columns) - pitch / 2;
  const emptyPlate = () => {
    const plate = svg("svg", { viewBox: `0 0 ${width} ${centre(rows) - pitch / 2}`, role: "group", "aria-label": "Wells" });
    const step = columns / 12; // a plate of 384 has room to number every other column
    for (let c = 0; c < columns; c += step) plate.append(svg("text", { x: centre(c), y: pitch - 8, "text-anchor": "middle" }, `${c + 1}`));
    for (let r = 0; r < rows; r++) {
      plate.append(svg("text", { x: pitch / 2, y: centre(r), "text-anchor": "middle", "dominant-baseline": "central" }, rowName(r)));
      for (let c = 0; c < columns; c++) plate.append(svg("circle", { cx: centre(c), cy: centre(r), r: 2, fill: "none" }));
    }
    new ResizeObserver(() => plate.style.setProperty("--label", `${(11 * width) / plate.clientWidth}px`)).observe(plate);
    return plate;
  };
  const plates = [];
  for (const well of wells) {
    const [cx, cy] = [centre(well.Column), centre(well.Row)];
    const kind = joined(["well", well.Fault && "failed", well.Error && "unread"], " ");
    well.node = svg("g", { class: kind, role: "button", tabindex: -1, onclick: () => pick(well), onkeydown: (event) => steer(event, well, wells, pick) },
      svg("circle", { cx, cy, r: 16 }), svg("title", {}), well.Fault && svg("path", { d: `M${cx - 7} ${cy - 7}l14 14m0 -14l-14 14` }));
    (plates[well.Plate] ??= emptyPlate()).append(well.node);
  }
  return plates;
}

// steer moves along rows or down columns. Both wrap, from plate to plate too, so either reaches every well.
function steer(event, from, wells, pick) {
  const byRow = (a, b) => a.Plate - b.Plate || a.Row - b.Row || a.Column - b.Column;
  const byColumn = (a, b) => a.Plate - b.Plate || a.Column - b.Column || a.Row - b.Row;
  const moves = { ArrowRight: [byRow, 1], ArrowLeft: [byRow, -1], ArrowDown: [byColumn, 1], ArrowUp: [byColumn, -1], Enter: [byRow, 0], " ": [byRow, 0] };
  if (!moves[event.key] || event.altKey || event.metaKey) return; // with those, an arrow is Back or Forward
  event.preventDefault();
  const [order, step] = moves[event.key];
  const sorted = wells.toSorted(order);
  const to = sorted[sorted.indexOf(from) + step] ?? from;
  pick(to);
  to.node.focus();
}

// colourWells scales from 0 to near the top, so that one outlier does not wash out the rest, and says so.
function colourWells(wells, measure) {
  const [key, name, format] = measure;
  const values = wells.filter((w) => !w.Error).map((w) => w[key]).sort((a, b) => a - b);
  const top = values[Math.floor(0.97 * values.length)] || values.at(-1) || 1;
  for (const well of wells) {
    const share = Math.min(1, well[key] / top);
    const channels = [[240, 8], [246, 69], [251, 126]].map(([low, high]) => Math.round(low + share * (high - low)));
    well.node.children[0].setAttribute("fill", well.Error ? "#ccc" : `rgb(${channels})`);
    well.node.children[1].textContent = joined([well.Name, `${name}: ${figureOf(well, measure)}`, well.Fault], "\n");
  }
  const above = values.filter((value) => value > top).length;
  byId("scale").replaceChildren("0", html("i", {}), joined([
    format(top), above && ` or more (capped: ${plural(above, "cell")} above it, up to ${format(values.at(-1))})`,
    values.length < wells.length && "; grey is not measured",
  ], ""));
}

function startPlate(map) {
  const { wells, median } = map;
  const cells = [...wells];
  const shown = measures.filter(([key], i) => i < 2 || wells.some((w) => w[key] > 0));

  const showCell = (cell) => {
    if (cell.node) choose(cell.node, byId("plates"));
    else byId("plates").querySelector(".chosen")?.classList.remove("chosen");
    byId("cell").replaceChildren(
      heading("h3", cell.Name, [cell.Well, !cell.node && "not on the map"]), html("p", { class: "fault" }, cell.Fault),
      table(["", "this cell", "median cell"], shown.map((measure) => [measure[1], figureOf(cell, measure), figureOf(median, measure)])));
  };
  const named = (query) => matching(cells, query, (cell) => [cell.Name, cell.Well]);
  // With nothing to search for, the list holds the cells that failed.
  const listCells = () => {
    const query = queryOf(byId("cell-search"));
    const found = query ? named(query) : cells.filter((cell) => cell.Fault);
    byId("cell-matches").textContent = query ? plural(found.length, "cell") : found.length ? plural(found.length, "failed cell") : "";
    showList(byId("cells"), found, cellsListed, (cell) => [cell.Name, cell.Fault ?? plural(cell.Reads, "read"), cell.Fault && "failed"], showCell);
    byId("cells").firstChild?.click();
  };

  const plates = drawPlates(map, showCell);
  byId("plates").append(...plates);
  byId("plates").classList.toggle("many", plates.length > 1);
  byId("measure").append(...shown.map(([, name]) => html("option", {}, name)));
  watch([byId("measure")], () => colourWells(wells, shown[byId("measure").selectedIndex]));
  byId("cell-search").oninput = listCells;
  showCell(wells[0]);
  listCells();
  (async () => {
    for await (const batch of unpack(byId("unplaced").dataset.cells)) {
      cells.push(...batch);
      listCells();
    }
  })();

  // offerCells answers a cell's name that was typed into the search for genes.
  const offerCells = (query) => {
    const found = named(query);
    if (!found.length) return null;
    byId("cell-search").value = query;
    listCells();
    const onclick = () => byId("cells").firstChild?.focus();
    return html("p", {}, `No gene matches, but the plate has ${found.length > 1 ? plural(found.length, "such cell") : `the cell ${found[0].Name}`}. `,
      html("button", { onclick }, "Go to the plate"));
  };
  return { offerCells };
}

const plate = byId("plate") && startPlate(JSON.parse(byId("wells").textContent));
