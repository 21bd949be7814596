// @ts-check
// Text from the report reaches the page only as text nodes.
"use strict";

/**
 * @typedef {{file: string, short_file?: string, line: number, column: number, end_line: number, end_column: number}} Place
 * @typedef {{package: string, version: string, function: string, location: Place}} Site
 * @typedef {{site: Site | null, description: string, allocations: number}} Operation
 * @typedef {{site: Site, heap: string, heaps: number[], follows_caller: boolean, chain: Site[],
 *   operation: number | null}} Allocation
 * @typedef {{package: string, version: string, exposes: number}} Crate
 * @typedef {{package: string, reads: number, writes: number, stacks: boolean}} Package
 * @typedef {{number: number, lost: boolean, variables: boolean, signatures: number, readers: string[], writers: string[]}} Heap
 * @typedef {{target: string, coarse: boolean, totals: Record<string, number>, crates: Crate[],
 *   operations: Operation[], allocations: Allocation[], generic_functions_left_out: number,
 *   packages: Package[], trusted: string[], heaps: Heap[], reach?: {package: string},
 *   newly_exposed?: number[], newly_reached?: {allocation: number}[]}} Report
 * @typedef {{place: Place, kind: string, open: () => void}} Mark
 */

const HEAPS = ["arena", "lent", "private"];
const FIRST_COMPARTMENT = 3;
const ROWS_AT_ONCE = 200;
const LINES_AROUND = 600;

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} name */
const data = (name) => JSON.parse(byId(`data-${name}`).textContent ?? "");

/** @type {Report} */
const report = data("report");
/** @type {string[]} */
const files = data("files");
const newlyExposed = new Set([...(report.newly_exposed ?? []), ...(report.newly_reached ?? []).map((found) => found.allocation)]);
const heapsByNumber = new Map(report.heaps.map((heap) => [heap.number, heap]));
let chosenPackage = report.reach?.package ?? null;
/** @type {Crate | null} */
let chosenCrate = null;

/** @param {string} tag @param {string} className @param {...(Node | string)} children */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} className @param {() => void} action @param {...(Node | string)} children */
function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.onclick = () => {
    for (const other of made.parentElement?.children ?? []) other.ariaCurrent = String(other === made);
    action();
  };
  return made;
}

/** @param {Place} place */
const shownFile = (place) => place.short_file ?? place.file;
/** @param {Site} site */
const where = ({ location }) => `${shownFile(location)}:${location.line}`;

/** @param {Allocation} allocation */
const heapsOf = (allocation) => allocation.heaps.flatMap((number) => heapsByNumber.get(number) ?? []);
/** @param {Allocation} allocation */
const isLost = (allocation) => heapsOf(allocation).some((heap) => heap.lost);
/** @param {Allocation} allocation @param {"readers" | "writers"} role */
const reachers = (allocation, role) => [...new Set(heapsOf(allocation).flatMap((heap) => heap[role]))].sort();
/** @param {Allocation} allocation @param {"readers" | "writers"} role */
const isReached = (allocation, role) => heapsOf(allocation).some((heap) => heap[role].includes(chosenPackage ?? ""));

/** @param {string} kind @param {string} tag @param {string} title @param {Site | null} site @param {() => void} action */
function row(kind, tag, title, site, action) {
  const detail = element("small", "cut", site ? where(site) : "");
  return button("row", action, element("mark", `tag ${kind}`, tag), element("span", "cut", title), detail);
}

/** @param {{package: string, version: string}} owner */
const crateName = (owner) => `${owner.package} ${owner.version}`;

function showTotals() {
  document.title = byId("title").textContent = `Cordon: ${data("title")}`;
  const leftOut = report.generic_functions_left_out;
  byId("subtitle").textContent =
    report.target + (report.coarse ? ", coarse analysis" : "") + (leftOut ? `, public generic functions left out: ${leftOut}` : "");
  for (const [part, whole, label] of [
    ["unsafe_allocation_sites", "allocation_sites", "allocation sites exposed"],
    ["unsafe_derefs", "derefs", "dereferences unsafe"],
    ["functions_with_unsafe_source", "functions", "functions with an unsafe source"],
  ]) {
    const [some, all] = [report.totals[part], report.totals[whole]];
    const share = element("b", "", `${((100 * some) / (all || 1)).toFixed(1)}%`);
    byId("totals").append(element("div", "", element("p", "", share, element("small", "", `${some} of ${all}`)), label));
  }
}

function showPackages() {
  for (const { package: name, reads, writes, stacks } of report.packages) {
    const bar = element("span", "bar");
    [writes, reads - writes].forEach((count, heap) => {
      bar.appendChild(element("span", HEAPS[heap])).style.width = `${(100 * count) / (report.allocations.length || 1)}%`;
    });
    const choose = () => {
      chosenPackage = chosenPackage === name ? null : name;
      made.ariaCurrent = String(chosenPackage === name);
      showList();
    };
    const reach = `reads ${reads}, writes ${writes}${stacks ? ", stacks" : ""}`;
    const made = button("", choose, element("span", "cut", name), bar, element("small", "", reach));
    made.ariaCurrent = String(chosenPackage === name);
    byId("packages").append(made);
  }
}

function showCompartments() {
  const all = report.heaps.filter((heap) => heap.number >= FIRST_COMPARTMENT && !heap.variables);
  const merged = all.filter((heap) => heap.signatures > 1);
  const notes = [`Compartments: ${all.length}. Sites in lost ones: ${report.allocations.filter(isLost).length}.`];
  if (merged.length > 0) notes.push(`The heaps ran out, so signatures were merged in ${merged.length}.`);
  if (report.trusted.length > 0) notes.push(`Trusted, and able to reach every site: ${report.trusted.join(", ")}.`);
  byId("compartments").textContent = notes.join(" ");
}

function showChart() {
  const sites = new Map(report.crates.map((krate) => [crateName(krate), [0, 0, 0]]));
  for (const { site, heap } of report.allocations) (sites.get(crateName(site)) ?? [])[HEAPS.indexOf(heap)]++;
  const most = Math.max(1, ...[...sites.values()].map(([arena, lent, safe]) => arena + lent + safe));
  for (const krate of report.crates) {
    const counts = sites.get(crateName(krate)) ?? [];
    const bar = element("span", "bar");
    counts.forEach((count, heap) => {
      bar.appendChild(element("span", HEAPS[heap])).style.width = `${(100 * count) / most}%`;
    });
    const choose = () => {
      chosenCrate = chosenCrate === krate ? null : krate;
      made.ariaCurrent = String(chosenCrate === krate);
      showList();
    };
    const name = element("span", "cut", `${krate.package} `, element("small", "", krate.version));
    const made = button("", choose, name, bar, element("small", "", `exposes ${krate.exposes}`));
    made.title = counts.map((count, heap) => `${count} ${HEAPS[heap]}`).join(", ");
    byId("chart").append(made);
  }
}

/** @param {Allocation} allocation */
const operationOf = (allocation) => (allocation.operation === null ? null : report.operations[allocation.operation]);

/** @param {Allocation} allocation */
const allocationRow = (allocation) =>
  row(allocation.heap, allocation.heap, allocation.site.function, allocation.site, () => showAllocation(allocation));

/** Tagged with what the chosen package can do to it. @param {Allocation} allocation */
function reachedRow(allocation) {
  const [kind, tag] = isReached(allocation, "writers") ? ["arena", "write"] : ["lent", "read"];
  return row(kind, tag, allocation.site.function, allocation.site, () => showAllocation(allocation));
}

/** @param {Operation} operation */
function operationRow(operation) {
  const title = operation.site?.function ?? operation.description;
  return row("cause", String(operation.allocations), title, operation.site, () => showOperation(operation));
}

/** @template T @param {HTMLElement} list @param {T[]} items @param {(item: T) => HTMLElement} makeRow */
function appendRows(list, items, makeRow) {
  list.append(...items.slice(0, ROWS_AT_ONCE).map(makeRow));
  if (items.length <= ROWS_AT_ONCE) return;
  const showMore = () => {
    more.remove();
    appendRows(list, items.slice(ROWS_AT_ONCE), makeRow);
  };
  const more = list.appendChild(button("row", showMore, element("span", ""), element("span", "", "Show more")));
}

function showList() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const view = byId("view").value;
  /** @param {Site | null | undefined} site */
  const inCrate = (site) => !chosenCrate || (!!site && crateName(site) === crateName(chosenCrate));
  /** @param {Site | null} site */
  const isSought = (site) => {
    const text = site ? `${site.package} ${site.function} ${where(site)}`.toLowerCase() : "";
    return words.every((word) => text.includes(word));
  };
  /** @param {Allocation} allocation @param {number} index */
  const inView = (allocation, index) =>
    view === "all" ||
    view === allocation.heap ||
    (view === "exposed" && allocation.heap !== "private") ||
    (view === "lost" && isLost(allocation)) ||
    (view === "new" && newlyExposed.has(index));

  const list = byId("list");
  list.replaceChildren();
  const scope = chosenCrate ? ` in or exposed by ${crateName(chosenCrate)}` : "";
  if (view === "operations") {
    const found = report.operations.filter(({ site }) => inCrate(site) && isSought(site));
    byId("count").textContent = `Operations${scope}: ${found.length}, by the sites that they pull in`;
    appendRows(list, found, operationRow);
  } else {
    const found = report.allocations
      .filter(inView)
      .filter((found) => chosenPackage === null || isReached(found, "readers"))
      .filter((found) => (inCrate(found.site) || inCrate(operationOf(found)?.site)) && isSought(found.site));
    const reach = chosenPackage === null ? "" : ` that ${chosenPackage} can reach`;
    byId("count").textContent = `Allocation sites${scope}${reach}: ${found.length}`;
    appendRows(list, found, chosenPackage === null ? allocationRow : reachedRow);
  }
}

/** @param {Allocation} allocation */
function showAllocation(allocation) {
  const { site, heap } = allocation;
  const operation = operationOf(allocation);
  const otherwise = heap === "private" ? "no unsafe code can reach it" : "no single chain leads from it to unsafe code";
  const reason = operation?.description ?? otherwise;
  const callers = allocation.follows_caller ? " (for its most exposed caller)" : "";
  byId("verdict").textContent = `In the ${heap} heap${callers}: ${reason}`;
  const [readers, writers] = [reachers(allocation, "readers"), reachers(allocation, "writers")].map((names) => names.join(", ") || "none");
  const lost = isLost(allocation) ? "\nIt is in a lost compartment." : "";
  byId("reachers").textContent = `Packages that can read it: ${readers}\nPackages that can write it: ${writers}${lost}`;
  /** @param {string} kind @param {string} tag @param {Site} step */
  const stepRow = (kind, tag, step) => row(kind, tag, step.function, step, () => showSource(step.location));
  const steps = [stepRow(heap, "made", site), ...allocation.chain.map((step) => stepRow("", "call", step))];
  if (operation?.site) steps.push(stepRow("cause", "cause", operation.site));
  byId("path").replaceChildren(...steps);
  steps[0].click();
}

/** @param {Operation} operation */
function showOperation(operation) {
  byId("verdict").textContent = `Allocation sites exposed because ${operation.description}: ${operation.allocations}`;
  byId("reachers").replaceChildren();
  byId("path").replaceChildren();
  appendRows(byId("path"), report.allocations.filter((found) => operationOf(found) === operation), allocationRow);
  if (operation.site) showSource(operation.site.location);
}

/** @param {string} file @returns {Map<number, Mark[]>} by line */
function marksIn(file) {
  const marks = new Map();
  /** @param {Site | null} site @param {string} kind @param {() => void} open */
  const add = (site, kind, open) => {
    if (site?.location.file !== file) return;
    const place = site.location;
    marks.set(place.line, [...(marks.get(place.line) ?? []), { place, kind, open }]);
  };
  for (const found of report.allocations) add(found.site, found.heap, () => showAllocation(found));
  for (const found of report.operations) add(found.site, "cause", () => showOperation(found));
  return marks;
}

/** Where marks overlap, the shortest shows. @param {string} text @param {Mark[]} marks */
function colour(text, marks) {
  if (marks.length === 0) return [text];
  const characters = [...text];
  /** @param {Mark} mark */
  const range = ({ place }) => [place.column - 1, place.end_line > place.line ? characters.length : place.end_column - 1];
  /** @param {Mark} mark */
  const length = (mark) => range(mark)[1] - range(mark)[0];
  marks.sort((a, b) => length(a) - length(b) || HEAPS.indexOf(a.kind) - HEAPS.indexOf(b.kind));
  const cuts = [...new Set([0, ...marks.flatMap(range)])].sort((a, b) => a - b);
  return cuts.map((start, index) => {
    const piece = characters.slice(start, cuts[index + 1]).join("");
    const mark = marks.find((mark) => range(mark)[0] <= start && start < range(mark)[1]);
    return mark ? Object.assign(element("mark", mark.kind, piece), { onclick: mark.open }) : piece;
  });
}

/** @param {Place} place @param {number} around */
function showSource(place, around = LINES_AROUND) {
  /** @type {string | null} */
  const text = data(`source-${files.indexOf(place.file)}`);
  const source = byId("source");
  byId("file").textContent = shownFile(place);
  source.replaceChildren(text === null ? element("div", "", "This file could not be read.") : "");
  const lines = text?.split("\n") ?? [];
  const marks = marksIn(place.file);
  const [first, last] = [Math.max(1, place.line - around), Math.min(lines.length, place.line + around)];
  const more = () => button("", () => showSource(place, around * 4), "Show more lines");
  if (first > 1) source.append(more());
  for (let number = first; number <= last; number++) {
    const line = element("div", number === place.line ? "current" : "", ...colour(lines[number - 1], marks.get(number) ?? []));
    source.appendChild(line).dataset.line = String(number);
  }
  if (last < lines.length) source.append(more());
  const current = /** @type {HTMLElement | null} */ (source.querySelector(".current"));
  source.scrollTop = (current?.offsetTop ?? 0) - source.clientHeight / 3;
}

showTotals();
showPackages();
showCompartments();
showChart();
/** @type {HTMLElement} */ (document.querySelector("[value=new]")).hidden = !report.newly_exposed;
if (newlyExposed.size > 0 && !report.reach) byId("view").value = "new";
if (report.operations.length === 0) byId("view").value = "all";
byId("search").oninput = byId("view").onchange = showList;
showList();
byId("list").querySelector("button")?.click();
