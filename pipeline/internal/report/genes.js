"use strict";

// Users' text enters the page only through these two, as text nodes.
function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}
function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") node.onclick = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en", { maximumFractionDigits: Math.abs(n) < 10 ? 1 : 0 });
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
function choose(node, among) {
  among.querySelector(".chosen")?.classList.remove("chosen");
  node.classList.add("chosen");
}

const listed = 100; // genes in the list at once
const plot = { left: 44, right: 690, width: 960, top: 20, depth: 100, row: 31 };
const peakKinds = [["start", "c0"], ["cap", "c2"], ["end", "c1"]];

// unpack yields the genes in batches, and lets the page draw between them.
async function* unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")).pipeThrough(new TextDecoderStream()).getReader();
  for (let pending = "", done = false; !done; ) {
    const piece = await reader.read();
    done = piece.done;
    pending += piece.value ?? "";
    if (done || pending.length > 1e6) {
      const lines = pending.split("\n");
      pending = lines.pop();
      yield lines.map((line) => JSON.parse(line));
      await new Promise((resume) => setTimeout(resume));
    }
  }
}

function exonsOf(isoform) {
  const exons = [];
  for (let i = 0, at = 0; i < isoform.exons.length; i += 2) {
    const start = at + isoform.exons[i];
    exons.push([start, (at = start + isoform.exons[i + 1])]);
  }
  return exons;
}

// edgesOf gives the position at which each bin begins, and the end of the last.
function edgesOf(gene) {
  const edges = [gene.segments[0]];
  for (let i = 1; i < gene.segments.length; i += 2) {
    const [start, length, bins] = [edges.at(-1), gene.segments[i], gene.segments[i + 1]];
    for (let b = 1; b <= bins; b++) edges.push(start + Math.ceil((b * length) / bins));
  }
  return edges;
}

function spanOf(gene) {
  const exons = gene.isoforms.flatMap(exonsOf);
  return [exons.reduce((a, e) => Math.min(a, e[0]), Infinity), exons.reduce((a, e) => Math.max(a, e[1]), 0)];
}

function scaleOf(edges, toScale) {
  return (position) => {
    const at = Math.min(Math.max(position, edges[0]), edges.at(-1));
    let share = (at - edges[0]) / (edges.at(-1) - edges[0]);
    if (!toScale) {
      const bin = Math.max(edges.findIndex((edge) => edge >= at) - 1, 0);
      share = (bin + (at - edges[bin]) / (edges[bin + 1] - edges[bin])) / (edges.length - 1);
    }
    return plot.left + share * (plot.right - plot.left);
  };
}

function drawReads(gene, edges, x) {
  const base = plot.top + plot.depth;
  const group = svg("g", {}, svg("path", { class: "grid", d: `M${plot.left} ${base}H${plot.right}` }));
  const key = (row, colour, text) => group.append(
    svg("rect", { class: colour, x: plot.right + 14, y: plot.top + 18 * row, width: 10, height: 10 }),
    svg("text", { x: plot.right + 30, y: plot.top + 18 * row + 10 }, text));
  if (gene.coverage) {
    const power = byId("root").checked ? 1 : 2; // the letters spell square roots
    const steps = [...gene.coverage].map((letter, i) => `V${base - plot.depth * ((letter.charCodeAt(0) - 63) / 63) ** power}H${x(edges[i + 1])}`);
    group.append(
      svg("path", { class: "depth", d: `M${plot.left} ${base}${steps.join("")}V${base}Z` }),
      svg("text", { x: plot.left - 5, y: plot.top + 8, "text-anchor": "end" }, (gene.depth ?? 0).toLocaleString("en", { notation: "compact" })),
      svg("text", { x: plot.left - 5, y: base, "text-anchor": "end" }, "0"));
    key(0, "depth", "coverage");
  }
  const peaks = gene.peaks ?? [];
  const highest = peakKinds.map((_, kind) => Math.max(0, ...peaks.filter((p) => p[0] === kind).map((p) => p[2])));
  for (const [kind, bin, count] of peaks) {
    const [name, colour] = peakKinds[kind];
    const height = Math.max(2, (plot.depth * count) / Math.max(highest[name === "end" ? 2 : 0], 1)); // caps lie within their starts
    const middle = (x(edges[bin]) + x(edges[bin + 1])) / 2;
    group.append(svg("rect", { class: `peak ${colour}`, x: middle - 1.5, y: base - height, width: 3, height },
      svg("title", {}, `${plural(count, `${name} label`)} at ${number(edges[bin] + 1)}–${number(edges[bin + 1])}`)));
  }
  let row = 1;
  peakKinds.forEach(([name, colour], kind) => highest[kind] && key(row++, colour, `${name} labels, up to ${number(highest[kind])}`));
  return group;
}

function drawIsoform(isoform, known, x, y) {
  const exons = exonsOf(isoform);
  const [left, right] = [x(exons[0][0]), x(exons.at(-1)[1])];
  const facts = [
    known && "reference", isoform.class?.replaceAll("_", " "), isoform.cov && `depth ${number(isoform.cov)}`,
    isoform.conf && `conf. ${isoform.conf.toFixed(2)}`, isoform.impact !== undefined && `impact ${number(isoform.impact)}`,
  ].filter(Boolean).join(", ");
  const ends = isoform.start ? `\nstart by ${isoform.start}, end by ${isoform.end}` : "";
  const length = exons.reduce((sum, [start, end]) => sum + end - start, 0);
  const group = svg("g", { class: `isoform ${known ? "known" : isoform.impact < 0 ? "harmful" : "model"}` },
    svg("title", {}, `${isoform.id}\n${number(length)} nt, ${plural(exons.length, "exon")}\n${facts}${ends}`),
    svg("path", { class: "intron", d: `M${left} ${y}H${right}` }));
  if (isoform.strand) {
    const tip = (isoform.strand > 0 ? right : left) + 8 * isoform.strand;
    group.append(svg("path", { class: "intron", d: `M${tip - 5 * isoform.strand} ${y - 4}L${tip} ${y}l${-5 * isoform.strand} 4` }));
  }
  for (const [start, end] of exons) {
    if (x(end) > x(start)) group.append(svg("rect", { x: x(start), y: y - 5, width: Math.max(1, x(end) - x(start)), height: 10 }));
  }
  const name = isoform.id.length > 42 ? `…${isoform.id.slice(-41)}` : isoform.id;
  group.append(svg("text", { x: plot.right + 14, y: y - 2, style: "fill: var(--ink)" }, name),
    svg("text", { x: plot.right + 14, y: y + 10, style: "font-size: 11px" }, facts));
  return group;
}

function showGene(gene) {
  const edges = edgesOf(gene);
  const x = scaleOf(edges, byId("to-scale").checked);
  const picture = svg("svg", { role: "img", "aria-label": `Isoforms of ${gene.id}` });
  let y = 0;
  if (gene.coverage || gene.peaks) {
    picture.append(drawReads(gene, edges, x));
    y = plot.top + plot.depth;
  }
  for (const isoform of gene.isoforms) picture.append(drawIsoform(isoform, false, x, (y += plot.row)));
  for (const isoform of gene.known ?? []) picture.append(drawIsoform(isoform, true, x, (y += plot.row)));
  picture.setAttribute("viewBox", `0 0 ${plot.width} ${y + plot.row / 2}`);
  const [start, end] = spanOf(gene);
  const facts = [
    gene.name && gene.name !== gene.id && gene.id,
    `${gene.contig}:${number(start + 1)}–${number(end)}${["  (−)", "", " (+)"][gene.strand + 1]}`,
    plural(gene.isoforms.length + (gene.more ?? 0), "isoform") + (gene.more ? `, ${gene.more} not drawn` : ""),
    gene.reads && plural(gene.reads, "read"),
  ];
  byId("gene").replaceChildren(html("h3", {}, gene.name || gene.id, html("span", {}, facts.filter(Boolean).join(" · "))), picture);
}

// search gives the genes at a position, or else those whose names or classes hold the query, exact ones first.
function search(genes, query) {
  const place = /^(.+):([\d,]+)(?:[-–]([\d,]+))?$/.exec(query);
  if (place) {
    const [from, to] = [place[2], place[3] ?? place[2]].map((digits) => Number(digits.replaceAll(",", "")));
    const there = genes.filter((g) => g.contig.toLowerCase() === place[1] && spanOf(g)[0] < to && spanOf(g)[1] >= from);
    if (there.length) return there;
  }
  if (!query) return genes;
  for (const g of genes) {
    g.words ??= ["", g.id, g.name, ...[...g.isoforms, ...(g.known ?? [])].flatMap(
      (i) => [i.id, i.class, i.class?.replaceAll("_", " "), i.impact < 0 ? "negative" : ""]), ""].join("\n").toLowerCase();
  }
  const exact = (g) => g.words.includes(`\n${query}\n`);
  const found = genes.filter((g) => g.words.includes(query));
  return [...found.filter(exact), ...found.filter((g) => !exact(g))];
}

async function startGenes() {
  const genes = [];
  let shown;
  let loaded = false;
  const update = () => {
    const found = search(genes, byId("search").value.trim().toLowerCase());
    if (loaded) byId("matches").textContent = plural(found.length, "gene") + (found.length > listed ? `; the first ${listed} are listed` : "");
    const first = found.slice(0, listed);
    byId("list").replaceChildren(...first.map((gene) => html("button", {
      onclick: (event) => {
        choose(event.currentTarget, byId("list"));
        showGene((shown = gene));
      },
    }, html("b", {}, gene.name || gene.id), html("span", {}, gene.reads ? number(gene.reads) : ""))));
    byId("gene").replaceChildren("No gene here matches.");
    byId("list").children[Math.max(0, first.indexOf(shown))]?.click();
  };
  byId("search").oninput = () => {
    shown = undefined;
    update();
  };
  byId("to-scale").onchange = byId("root").onchange = () => shown && showGene(shown);
  for await (const batch of unpack(byId("packed").dataset.genes)) {
    if (genes.push(...batch) === batch.length) update();
  }
  loaded = true;
  update();
}

if (byId("genes")) {
  startGenes().catch((error) => {
    byId("matches").textContent = "This browser cannot unpack the genes: use one from 2023 or later.";
    throw error;
  });
}
