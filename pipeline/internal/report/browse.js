
// The lists of genes and of switches share their search and their controls.
const listed = 100; // at first

// Files disagree on whether chromosomes have "chr" before them, and on the mitochondrion's name.
const plainContig = (name) => name.toLowerCase().replace(/^chr/, "").replace(/^mt$/, "m");

function genesAt(genes, query) {
  const place = /^(.+):\s*([\d,]+)(?:\s*(?:[-–]|\.\.)\s*([\d,]+))?$/.exec(query);
  if (!place) return [];
  const [from, to] = [place[2], place[3] ?? place[2]].map((digits) => Number(digits.replaceAll(",", "")));
  const contig = plainContig(place[1]);
  return genes.filter((g) => g.isoforms && plainContig(g.contig) === contig && spanOf(g)[0] < to && spanOf(g)[1] >= from);
}

// browse runs the list. A view has wordsOf, remarkOf and draw for a gene, and may have othersFor a query.
async function browse(view) {
  const genes = [];
  let shown;
  let loaded = false;
  const draw = () => shown && byId("gene").replaceChildren(...view.draw(shown).filter(Boolean));
  const update = () => {
    const query = queryOf(byId("search"));
    const there = genesAt(genes, query);
    const found = there.length ? there : query ? matching(genes, query, view.wordsOf) : genes;
    if (loaded) byId("matches").textContent = plural(found.length, "gene");
    showList(byId("list"), found, listed, (gene) => [gene.name || gene.id, view.remarkOf(gene)], (gene) => {
      shown = gene;
      draw();
    });
    byId("gene").replaceChildren(view.othersFor?.(query) || "No gene here matches.");
    byId("list").children[Math.max(0, found.slice(0, listed).indexOf(shown))]?.click();
  };
  byId("search").oninput = () => {
    shown = undefined;
    update();
  };
  watch([byId("to-scale"), byId("root")], draw);
  try {
    for await (const batch of unpack(byId("packed").dataset.genes)) {
      if (genes.push(...batch) === batch.length) update();
    }
  } catch (error) {
    byId("matches").textContent = "This browser cannot unpack the genes: use one from 2023 or later.";
    throw error;
  }
  loaded = true;
  update();
}
