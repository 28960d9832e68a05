
const peakKinds = [["start", "c0"], ["cap", "c2"], ["end", "c1"]];
const readsHeight = 100;

function coverageArea(gene, { edges, x }) {
  const power = byId("root").checked ? 1 : 2; // the letters spell square roots
  const steps = [...gene.coverage].map((letter, i) => `V${1 - ((letter.charCodeAt(0) - 63) / 63) ** power}H${x(edges[i + 1])}`);
  return svg("svg", { viewBox: "0 0 100 1", preserveAspectRatio: "none" }, svg("path", { class: "depth", d: `M0 1${steps.join("")}V1Z` }));
}

function readsRow(gene, scale) {
  const { edges, x } = scale;
  const peaks = (gene.peaks ?? []).map(([kind, bin, count]) => ({ kind, count, span: edges.slice(bin, bin + 2) }));
  const highest = peakKinds.map((_, kind) => Math.max(0, ...peaks.filter((p) => p.kind === kind).map((p) => p.count)));
  const columns = peaks.map(({ kind, count, span }) => {
    const [name, colour] = peakKinds[kind];
    const top = Math.max(highest[name === "end" ? 2 : 0], 1); // caps lie within their starts
    const mark = column(`peak ${colour}`, (x(span[0]) + x(span[1])) / 2, readsHeight, Math.max(2, (readsHeight * count) / top));
    mark.append(svg("title", {}, `${plural(count, `${name} label`)} at ${range(span)}`));
    return mark;
  });
  const keys = [
    gene.coverage && ["depth", `coverage, up to ${number(gene.depth ?? 0)}`],
    ...peakKinds.map(([name, colour], kind) => highest[kind] && [colour, `${name} labels, up to ${number(highest[kind])}`]),
  ];
  const rows = peaks.map(({ kind, count, span }) => [peakKinds[kind][0], range(span), number(count)]);
  return row("reads", track(readsHeight, gene.coverage && coverageArea(gene, scale), ...columns), label("Reads", legend(keys.filter(Boolean))),
    rows.length ? table(["peak", "position", "labels"], rows) : "No read has an end label here.");
}

function isoformRow(isoform, known, scale) {
  const facts = [
    known && "reference", isoform.reads !== undefined && plural(isoform.reads, "read"), isoform.cov && `depth ${number(isoform.cov)}`,
    isoform.class?.replaceAll("_", " "), isoform.conf && `conf. ${isoform.conf.toFixed(2)}`,
    isoform.impact !== undefined && `impact ${number(isoform.impact)}`, ...doubtsOf(isoform),
  ];
  const kind = known ? "known" : isoform.impact < 0 ? "harmful" : "model";
  return row(`isoform ${kind}`, isoformTrack(isoform, scale), label(isoform.id, joined(facts, ", ")), ...isoformDetails(isoform));
}

function drawGene(gene) {
  const scale = scaleOf(gene);
  const facts = [
    gene.name && gene.name !== gene.id && gene.id, placeOf(gene),
    plural(gene.isoforms.length + (gene.more ?? 0), "isoform") + (gene.more ? `, ${gene.more} not drawn` : ""),
    gene.reads && plural(gene.reads, "read"),
  ];
  return [
    heading("h3", gene.name || gene.id, facts), axisRow(gene, scale), (gene.coverage || gene.peaks) && readsRow(gene, scale),
    ...gene.isoforms.map((isoform) => isoformRow(isoform, false, scale)),
    ...(gene.known ?? []).map((isoform) => isoformRow(isoform, true, scale)),
    doubtKeys(gene.isoforms),
  ];
}

function wordsOfGene(gene) {
  const wordsOf = (i) => [i.id, i.class, i.category, i.impact < 0 && "negative", i.partial && "partial", i.guessed && "guessed"];
  const words = [gene.id, gene.name, ...[...gene.isoforms, ...(gene.known ?? [])].flatMap(wordsOf)].filter(Boolean);
  return [...words, ...words.filter((word) => word.includes("_")).map((word) => word.replaceAll("_", " "))];
}

if (byId("genes")) {
  browse({ wordsOf: wordsOfGene, remarkOf: (gene) => gene.reads && number(gene.reads), draw: drawGene, othersFor: plate?.offerCells });
}
