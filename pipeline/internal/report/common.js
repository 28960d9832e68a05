"use strict";

// Users' text enters the page only through these two, as text nodes. Children that are false or missing are skipped.
function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}
function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en", { maximumFractionDigits: Math.abs(n) < 10 ? 1 : 0 });
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const joined = (parts, between) => parts.filter(Boolean).join(between);
const queryOf = (input) => input.value.trim().toLowerCase();

function table(headings, rows) {
  const line = (tag, texts) => html("tr", {}, ...texts.map((text) => html(tag, {}, text)));
  return html("table", { class: "figures" }, line("th", headings), ...rows.map((texts) => line("td", texts)));
}

// choose marks one node among others, and makes it their only stop for the Tab key.
function choose(node, among) {
  among.querySelector(".chosen")?.classList.remove("chosen");
  among.querySelector("[tabindex='0']")?.setAttribute("tabindex", -1);
  node.classList.add("chosen");
  node.setAttribute("tabindex", 0);
}

// watch draws now, and whenever a control changes. Back restores controls without a change event, hence pageshow.
function watch(controls, draw) {
  for (const control of controls) control?.addEventListener("change", draw);
  addEventListener("pageshow", () => setTimeout(draw));
  draw();
}

// showList fills a list with a button for each of the first items, and a last one that brings as many again.
// describe gives an item's name, remark and class, and pick is called with the item chosen.
function showList(list, items, first, describe, pick) {
  const button = (item) => {
    const [name, remark, kind = ""] = describe(item);
    const onclick = (event) => {
      choose(event.currentTarget, list);
      pick(item);
    };
    return html("button", { class: kind, tabindex: -1, onclick }, html("b", { title: name }, name), html("span", {}, remark));
  };
  const extend = (from, to) => {
    for (const item of items.slice(from, to)) list.append(button(item));
    if (to >= items.length) return;
    const onclick = (event) => {
      event.currentTarget.remove();
      extend(to, 2 * to);
      list.children[to].focus();
      list.children[to].click();
    };
    list.append(html("button", { class: "more", onclick }, `Show ${number(Math.min(to, items.length - to))} more of ${number(items.length)}`));
  };
  list.replaceChildren();
  extend(0, first);
  list.firstChild?.setAttribute("tabindex", 0);
  list.onkeydown = (event) => {
    const next = { ArrowDown: event.target.nextSibling, ArrowUp: event.target.previousSibling, Home: list.firstChild, End: list.lastChild }[event.key];
    if (!next) return;
    event.preventDefault();
    next.focus();
    if (!next.matches(".more")) next.click();
  };
}

// matching gives the items whose words hold the query, those with the very word first.
function matching(items, query, wordsOf) {
  for (const item of items) item.words ??= `\n${joined(wordsOf(item), "\n")}\n`.toLowerCase();
  const exact = (item) => item.words.includes(`\n${query}\n`);
  const found = items.filter((item) => item.words.includes(query));
  return [...found.filter(exact), ...found.filter((item) => !exact(item))];
}

// unpack yields packed items in batches, and lets the page draw between them.
async function* unpack(base64) {
  if (!base64) return;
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
