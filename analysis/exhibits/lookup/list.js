// The list: search, filters, sorting and pages. Only one page is ever in the document.
const PAGE = 50;
const collator = new Intl.Collator(data.language, { numeric: true });
const stated = (column) => assets[column].some((value) => value !== null && value !== "");
const named = stated("name");
const units = [...new Set(programmes.map((programme) => programme.unit))];

// Full and half widths, capitals and the two kana all match each other.
const folded = (text) => text.normalize("NFKC").toLowerCase()
  .replace(/[\u30a1-\u30f6]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - 0x60));
let searchable = null;

function opener(i) {
  const open = element("button", { type: "button", class: "open" }, assets.name[i] || assets.id[i]);
  return [open, assets.name[i] ? element("small", {}, assets.id[i]) : null, assets.status[i] ? element("small", { class: "alert" }, statusOf(i)) : null];
}

function costOf(i) {
  const job = firstJob(i);
  return job ? number(job.cost) + (units.length > 1 ? ` ${programmeOf(i).unit}` : "") : "";
}

const numeric = (key, text, style) => stated(key) && { key, value: (i) => assets[key][i], cell: (i) => text(assets[key][i]), style };
const columns = [
  numeric("priority", number, "number"),
  { key: "name", heading: named ? words.name : words.id, value: (i) => assets.name[i] || assets.id[i], cell: opener, style: "name" },
  datasets.length > 1 && { key: "dataset", value: (i) => assets.dataset[i], cell: (i) => datasetOf(i).name },
  { key: "rank", value: (i) => -assets.rank[i] / (datasetOf(i).ranks.length - 1), cell: rankOf, style: "whole" },
  numeric("risk", percent, "number wide"),
  numeric("built", (built) => `${built ?? MISSING}`, "number wide"),
  numeric("next", year, "whole wide"),
  ...(programmes.length ? [
    { key: "work", value: (i) => firstJob(i)?.year ?? null, cell: (i) => data.planYears[firstJob(i)?.year] ?? "", style: "whole" },
    { key: "method", value: (i) => firstJob(i)?.method ?? null, cell: (i) => firstJob(i)?.method ?? "", style: "wide" },
    { key: "cost", heading: withUnit(words.cost, units.length > 1 ? "" : units[0]), value: (i) => firstJob(i)?.cost ?? null, cell: costOf, style: "number wide" },
  ] : []),
].filter(Boolean);

const order = { column: null, sign: 1 };
let rows = [];
let page = 0;

const rankNames = [...new Set(datasets.flatMap((dataset) => dataset.ranks))];
const methodNames = [...new Set(programmes.flatMap(({ scenarios }) => scenarios.flatMap(({ jobs }) => jobs.methods)))];
const options = (names, test) => names.map((name, at) => [name, (i) => test(i, name, at)]);
const filters = [
  ["dataset", datasets.length > 1 ? options(datasets.map(({ name }) => name), (i, _, at) => assets.dataset[i] === at) : []],
  ["rank", [
    [words.past, (i) => assets.target[i] !== null && assets.rank[i] > assets.target[i]],
    ...options(rankNames, (i, name) => datasetOf(i).ranks[assets.rank[i]] === name),
    ...[1, 2].filter((status) => assets.status.includes(status))
      .map((status) => [status === 1 ? words.gone : words.removed, (i) => assets.status[i] === status, true]),
  ]],
  ["work", programmes.length ? [
    [words.anyWork, (i) => jobsOf(i).length > 0],
    ...options(data.planYears, (i, _, at) => jobsOf(i).some((job) => job.year === at)),
    [words.noWork, (i) => !jobsOf(i).length],
  ] : []],
  ["method", options(methodNames.sort(collator.compare), (i, name) => jobsOf(i).some((job) => job.method === name))],
].filter(([, tests]) => tests.length).map(([key, tests]) =>
  ({ key, tests, select: choice(key, [["", words.all], ...tests.map(([text], at) => [at, text])], refresh) }));

const search = element("input", { type: "search", name: "search", oninput: refresh });
const body = element("tbody");
const count = element("span", { class: "count", "aria-live": "polite" });
const previous = button("◀", words.previous, () => turn(-1));
const following = button("▶", words.following, () => turn(1));
const headings = columns.map((column) => element("th", { scope: "col", class: column.style ?? null, "data-key": column.key },
  button(column.heading ?? words[column.key], null, () => {
    Object.assign(order, { column, sign: order.column === column ? -order.sign : 1 });
    refresh();
  })));
const map = createMap(openAsset);

function refresh() {
  const terms = folded(search.value).split(/\s+/).filter(Boolean);
  if (terms.length) searchable ??= everyone.map((i) => folded([assets.id[i], assets.name[i], ...assets.details[i]].join("\n")));
  const active = filters.filter(({ select }) => select.value !== "").map(({ tests, select }) => tests[select.value]);
  // An asset that is out of service shows only to someone who asks for it.
  const asked = terms.length > 0 || active.some(([, , outOfService]) => outOfService);
  rows = everyone.filter((i) =>
    (asked || !assets.status[i]) && active.every(([, test]) => test(i)) && terms.every((term) => searchable[i].includes(term)));
  if (order.column) {
    const values = everyone.map(order.column.value);
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    rows.sort((i, j) => (values[i] === null) - (values[j] === null) || (values[i] === null ? 0 : order.sign * compare(values[i], values[j])));
  }
  headings.forEach((heading, at) =>
    heading.setAttribute("aria-sort", columns[at] !== order.column ? "none" : order.sign > 0 ? "ascending" : "descending"));
  map?.show(rows);
  turn(-page);
}

function turn(pages) {
  page += pages;
  const shown = rows.slice(page * PAGE, (page + 1) * PAGE);
  body.replaceChildren(...shown.map((i) => element("tr", { onclick: () => openAsset(i) },
    columns.map((column) => element("td", { class: column.style ?? null, "data-key": column.key }, column.cell(i))))));
  const [first, last] = [page * PAGE + 1, page * PAGE + shown.length];
  count.textContent = rows.length ? fill(words.shown, { first: number(first), last: number(last), n: number(rows.length) }) : words.nothing;
  [previous.disabled, following.disabled] = [page === 0, last >= rows.length];
}

build(document.getElementById("lookup"), {}, [
  data.notes.map((text) => element("p", { class: "note" }, text)),
  createBudgets(refresh),
  element("div", { class: "tools filters" }, labelled(words.search, search), filters.map(({ key, select }) => labelled(words[key], select))),
  map?.node ?? null,
  element("div", { class: "tools pages" }, count, previous, following),
  element("div", { class: "scrolls" }, element("table", { class: "assets" }, element("thead", {}, element("tr", {}, headings)), body)),
  sheet,
]);
refresh();
