
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const measures = [
  ["Genes", "genes", number], ["Reads", "reads", number], ["Transcripts", "transcripts", number],
  ["Assigned", "assigned reads", percent], ["Intronic", "intronic reads", percent],
  ["Mitochondrial", "mitochondrial reads", percent], ["SpikeIn", "spike-in reads", percent],
  ["StartRate", "start labels", percent], ["CapRate", "cap labels", percent], ["EndRate", "end labels", percent],
];
const pitch = 40; // between wells

function startPlate({ rows, columns, wells }) {
  const sorted = (key) => wells.filter((w) => !w.Error).map((w) => w[key]).sort((a, b) => a - b);
  const shown = measures.filter(([key], i) => i < 2 || wells.some((w) => w[key] > 0));
  const failed = wells.filter((w) => w.Fault);
  const centre = (i) => (i + 1) * pitch;

  const showCell = (well) => {
    if (well) choose(well.node, byId("plates"));
    const figures = shown.map(([key, name, format]) => {
      const values = sorted(key);
      const cells = [name, ...(well ? [format(well[key])] : []), format(values[values.length >> 1] ?? 0)];
      return html("tr", {}, ...cells.map((text) => html("td", {}, text)));
    });
    const headings = ["", ...(well ? ["this cell"] : []), "median cell"];
    byId("cell").replaceChildren(
      html("h3", {}, well ? well.Name : "Click a well"),
      html("p", { class: "fault" }, well?.Fault ?? ""),
      html("table", { class: "figures" }, html("tr", {}, ...headings.map((text) => html("th", {}, text))), ...figures),
      ...failed.map((w) => html("button", { onclick: () => showCell(w) }, html("b", {}, w.Name), html("span", {}, w.Fault))));
  };

  const plates = [];
  for (const well of wells) {
    if (!plates[well.Plate]) {
      const plate = (plates[well.Plate] = svg("svg", { viewBox: `0 0 ${centre(columns) - pitch / 2} ${centre(rows) - pitch / 2}` }));
      for (let c = 0; c < columns; c++) plate.append(svg("text", { x: centre(c), y: 14, "text-anchor": "middle" }, c + 1));
      for (let r = 0; r < rows; r++) {
        plate.append(svg("text", { x: 4, y: centre(r) + 4 }, String.fromCharCode(65 + r)));
        for (let c = 0; c < columns; c++) plate.append(svg("circle", { cx: centre(c), cy: centre(r), r: 2, fill: "none" }));
      }
    }
    const [cx, cy] = [centre(well.Column), centre(well.Row)];
    well.node = svg("g", { class: well.Fault ? "well failed" : "well", onclick: () => showCell(well) }, svg("circle", { cx, cy, r: 16 }), svg("title", {}));
    if (well.Fault) well.node.append(svg("path", { d: `M${cx - 7} ${cy - 7}l14 14m0 -14l-14 14` }));
    plates[well.Plate].append(well.node);
  }
  byId("plates").append(...plates);
  byId("plates").classList.toggle("many", plates.length > 1);

  // The scale runs from 0 to near the top, so that one outlier does not wash out the rest.
  const colour = () => {
    const [key, name, format] = shown[byId("measure").selectedIndex];
    const values = sorted(key);
    const top = values[Math.floor(0.97 * values.length)] || values.at(-1) || 1;
    for (const well of wells) {
      const share = Math.min(1, well[key] / top);
      const channels = [[240, 8], [246, 69], [251, 126]].map(([low, high]) => Math.round(low + share * (high - low)));
      well.node.children[0].setAttribute("fill", `rgb(${channels})`);
      well.node.children[1].textContent = `${well.Name}\n${name}: ${format(well[key])}\n${well.Fault ?? ""}`.trim();
    }
    byId("scale").replaceChildren("0", html("i", {}), format(top));
  };
  byId("measure").append(...shown.map(([, name]) => html("option", {}, name)));
  byId("measure").onchange = colour;
  colour();
  showCell(failed[0]);
}

if (byId("plate")) startPlate(JSON.parse(byId("wells").textContent));
