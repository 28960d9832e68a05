
// The parts of a gene's picture. Each is a row: a track, drawn in percentages of its width, and a label.

function exonsOf(isoform) {
  const exons = [];
  for (let i = 0, at = 0; i < isoform.exons.length; i += 2) {
    const start = at + isoform.exons[i];
    exons.push([start, (at = start + isoform.exons[i + 1])]);
  }
  return exons;
}

function spanOf(gene) {
  const exons = gene.isoforms.flatMap(exonsOf);
  return [exons.reduce((a, e) => Math.min(a, e[0]), Infinity), exons.reduce((a, e) => Math.max(a, e[1]), 0)];
}

// range writes a span as GTF and genome browsers do: from 1, with both ends in it.
const range = ([start, end]) => `${number(start + 1)}–${number(end)}`;
const placeOf = (gene) => `${gene.contig}:${range(spanOf(gene))}${[" (−)", "", " (+)"][gene.strand + 1]}`;

// scaleOf gives the edges of a gene's bins, the percentage x of a position, and the position at a share of the width.
function scaleOf(gene) {
  const edges = [gene.segments[0]];
  for (let i = 1; i < gene.segments.length; i += 2) {
    const [start, length, bins] = [edges.at(-1), gene.segments[i], gene.segments[i + 1]];
    for (let b = 1; b <= bins; b++) edges.push(start + Math.ceil((b * length) / bins));
  }
  const knots = byId("to-scale").checked ? [edges[0], edges.at(-1)] : edges; // which are evenly spaced on the page
  const steps = knots.length - 1;
  const x = (position) => {
    const at = Math.min(Math.max(position, knots[0]), knots[steps]);
    const i = Math.max(knots.findIndex((knot) => knot >= at) - 1, 0);
    return (100 * (i + (at - knots[i]) / (knots[i + 1] - knots[i]))) / steps;
  };
  const positionAt = (share) => {
    const i = Math.min(Math.floor(share * steps), steps - 1);
    return Math.round(knots[i] + (share * steps - i) * (knots[i + 1] - knots[i]));
  };
  return { edges, x, positionAt };
}

const track = (height, ...marks) => svg("svg", { height, "aria-hidden": true }, ...marks);
const rule = (kind, from, to, y) => svg("line", { class: kind, x1: `${from}%`, x2: `${to}%`, y1: y, y2: y });
// pin draws marks, in pixels, around a point of a track.
const pin = (x, y, ...marks) => svg("svg", { x: `${x}%`, y }, ...marks);
const column = (kind, x, base, height) => pin(x, base, svg("rect", { class: kind, x: -2, y: -height, width: 4, height }));
const label = (name, ...facts) => html("div", {}, html("b", {}, name), ...facts);
const legend = (keys) => html("p", { class: "legend" }, ...keys.map(([kind, text]) => html("span", {}, html("i", { class: kind }), text)));
const heading = (tag, name, facts) => html(tag, {}, name, " ", html("span", {}, joined(facts, " · ")));

// row opens, by mouse or keyboard, to show its details.
function row(kind, picture, words, ...details) {
  return html("details", { class: kind }, html("summary", { class: "row" }, picture, words), html("div", { class: "more-facts" }, ...details));
}

function axisRow(gene, { positionAt }) {
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((share, i) => pin(100 * share, 0, svg("g", { class: i % 2 ? "minor" : "" },
    svg("line", { y1: 16, y2: 22 }),
    svg("text", { y: 12, "text-anchor": { 0: "start", 1: "end" }[share] ?? "middle" }, number(Math.max(positionAt(share), 1))))));
  const words = html("div", {}, joined([`position on ${gene.contig}`, !byId("to-scale").checked && "introns shortened"], ", "));
  return html("div", { class: "row axis" }, track(22, rule("", 0, 100, 22), ...ticks), words);
}

const openEnd = () => svg("circle", { class: "open-end", r: 4 });

// missingEnds says whether a partial model lacks its left end, and its right.
function missingEnds({ partial, strand }) {
  const ends = ["start", "end"].map((end) => partial === end || partial === "both");
  return strand < 0 ? ends.reverse() : ends;
}

function isoformTrack(isoform, { x }) {
  const [exons, y] = [exonsOf(isoform), 8];
  const ends = [x(exons[0][0]), x(exons.at(-1)[1])];
  const introns = exons.slice(1).map(([next], i) => rule(isoform.guessed?.includes(i + 1) ? "guessed" : "intron", x(exons[i][1]), x(next), y));
  const boxes = exons.filter(([start, end]) => x(end) > x(start)).map(
    ([start, end]) => svg("rect", { x: `${x(start)}%`, y: y - 5, width: `${Math.max(0.25, x(end) - x(start))}%`, height: 10 }));
  const way = isoform.strand;
  const arrow = way && pin(ends[way > 0 ? 1 : 0], y, svg("path", { class: "arrow", d: `M${5 * way} -4l${5 * way} 4l${-5 * way} 4` }));
  return track(2 * y, ...introns, ...boxes, arrow, ...missingEnds(isoform).map((missing, i) => missing && pin(ends[i], y, openEnd())));
}

function doubtsOf({ partial, guessed }) {
  return [partial && `partial: ${partial === "both" ? "start and end" : partial} missing`, guessed && plural(guessed.length, "guessed intron")];
}

// isoformDetails lists the exons from 5′ to 3′.
function isoformDetails(isoform) {
  const exons = exonsOf(isoform);
  const length = exons.reduce((sum, [start, end]) => sum + end - start, 0);
  const facts = [
    `${number(length)} nt`, plural(exons.length, "exon"), isoform.category?.replaceAll("_", " "),
    isoform.start && `start by ${isoform.start}`, isoform.end && `end by ${isoform.end}`,
  ];
  const rows = exons.map((exon, i) => [range(exon), number(exon[1] - exon[0]), isoform.guessed?.includes(isoform.strand < 0 ? i : i + 1) && "guessed"]);
  if (isoform.strand < 0) rows.reverse();
  const headings = ["exon", "position", "nt", isoform.guessed && "next intron"];
  return [html("p", {}, joined(facts, ", ")), table(headings, rows.map((texts, i) => [`${i + 1}`, ...texts]))];
}

// doubtKeys explains the marks of guessed introns and partial models, where a gene has any.
function doubtKeys(isoforms) {
  const key = (mark, text) => html("span", {}, track(10, mark), text);
  return html("p", { class: "note keys" },
    isoforms.some((i) => i.guessed) && key(rule("guessed", 0, 100, 5), "intron guessed from the genome: no read crosses it"),
    isoforms.some((i) => i.partial) && key(pin(50, 5, openEnd()), "partial: the transcript probably goes on"));
}
