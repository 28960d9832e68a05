
const groups = JSON.parse(byId("groups")?.textContent ?? "[]");
const kindNames = { isoform: "isoforms", start: "start sites", end: "poly(A) sites" };
const siteColours = { start: "c0", end: "c1" };
const groupColours = ["c2", "c3", "c4", "c5", "c6", "c7"]; // the first two colours are the sites'
const peaksHeight = 44;
const chance = (p) => (p >= 0.001 ? p.toPrecision(2) : p.toExponential(0));
const points = (effect) => `${(100 * effect).toFixed(0)} points`;
const middleOf = ([start, end]) => (start + end) / 2;

// peaksRow draws one group's start and poly(A) sites, each as high as its share.
function peaksRow(gene, group, { x }) {
  const sites = gene.kinds.filter((k) => siteColours[k.kind] && k.reads?.[group]);
  const columns = sites.flatMap((k) => k.features.filter((f) => f.span && f.shares[group]).map(
    (f) => column(`peak ${siteColours[k.kind]}`, x(middleOf(f.span)), peaksHeight, Math.max(1, peaksHeight * f.shares[group]))));
  const keys = sites.map((k) => [siteColours[k.kind], plural(k.reads[group], `${k.kind === "end" ? "poly(A)" : "start"} label`)]);
  return html("div", { class: "row group" }, track(peaksHeight, rule("axis", 0, 100, peaksHeight), ...columns),
    label(groups[group], keys.length ? legend(keys) : "no end labels"));
}

function shareBars(shares) {
  return shares.map((share, group) => html("div", { class: "share" }, html("span", {}, groups[group]),
    share === null ? html("span", {}, "too few reads") : html("i", { class: groupColours[group % groupColours.length], style: `width: ${100 * share}%` }),
    html("span", {}, share !== null && percent(share))));
}

function featureRow(gene, kind, feature, scale) {
  const isoform = kind.kind === "isoform" && gene.isoforms?.find((i) => i.id === feature.id);
  const site = scale && feature.span && column(siteColours[kind.kind], scale.x(middleOf(feature.span)), 16, 16);
  const picture = isoform ? isoformTrack(isoform, scale) : track(16, site && rule("axis", 0, 100, 16), site);
  const facts = [feature.p === undefined ? "not tested alone" : `against the rest of the gene, p = ${chance(feature.p)}`, feature.span && range(feature.span)];
  return row(joined([isoform ? "isoform model" : "site", feature.lead && "lead"], " "), picture,
    label(feature.id, isoform && joined(doubtsOf(isoform), ", "), ...shareBars(feature.shares ?? [])),
    html("p", {}, joined(facts, "; ")), ...(isoform ? isoformDetails(isoform) : []));
}

function kindRows(gene, kind, scale) {
  const { test } = kind;
  if (!test && kind.kind !== "isoform") return []; // the peaks show them
  const facts = test ? [points(test.effect), `p = ${chance(test.p)}`, `FDR ${chance(test.fdr)}`] : ["not tested"];
  const behind = test && groups.map((name, group) => `${plural(kind.reads[group], "read")} in ${plural(test.units[group], "replicate")} of ${name}`);
  return [
    heading("h4", kindNames[kind.kind].replace(/^./, (letter) => letter.toUpperCase()), [...facts, kind.more && `${kind.more} rarer ones not drawn`]),
    ...kind.features.map((feature) => featureRow(gene, kind, feature, scale)),
    behind && html("p", { class: "note" }, `From ${behind.join("; ")}.`),
  ];
}

function drawSwitch(gene) {
  const scale = gene.isoforms && scaleOf(gene);
  const labelled = scale && gene.kinds.some((k) => siteColours[k.kind] && k.reads);
  return [
    heading("h3", gene.name || gene.id, [gene.name !== gene.id && gene.id, scale && placeOf(gene)]),
    scale && axisRow(gene, scale), ...groups.map((_, group) => labelled && peaksRow(gene, group, scale)),
    ...gene.kinds.flatMap((kind) => kindRows(gene, kind, scale)), doubtKeys(gene.isoforms ?? []),
  ];
}

const bestKind = (gene) => gene.kinds.find((k) => k.kind === gene.best);

if (byId("genes")) {
  browse({
    wordsOf: (gene) => [gene.id, gene.name, ...gene.kinds.flatMap((k) => [k.test?.found && `switched ${kindNames[k.kind]}`, ...k.features.map((f) => f.id)])],
    remarkOf: (gene) => `${points(bestKind(gene).test.effect)}, FDR ${chance(bestKind(gene).test.fdr)}`,
    draw: drawSwitch,
  });
}
