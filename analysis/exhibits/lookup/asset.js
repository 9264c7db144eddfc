// One asset: its facts, its inspections, its forecast and its jobs.
const sheet = element("dialog", { "aria-labelledby": "lookup-title", onclick: (event) => event.target === sheet && sheet.close() });

function smallTable(kind, headings, rows) {
  const head = element("thead", {}, element("tr", {}, headings.map((text) => element("th", { scope: "col" }, text))));
  const body = element("tbody", {}, rows.map((cells) => element("tr", {}, cells.map((cell) => element("td", {}, cell)))));
  return element("div", { class: "scrolls" }, element("table", { class: kind }, head, body));
}

function factsOf(i) {
  const dataset = datasetOf(i);
  const known = (column, name, text) => (assets[column][i] === null ? null : [name, text(assets[column][i])]);
  return [
    [words.id, assets.id[i]],
    datasets.length > 1 ? [words.dataset, dataset.name] : null,
    [words.rank, rankOf(i)],
    known("target", words.target, (rank) => dataset.ranks[rank]),
    known("priority", words.priority, number),
    known("built", words.built, (built) => (assets.estimated[i] ? fill(words.estimated, { year: built }) : `${built}`)),
    known("inspected", words.inspected, year),
    known("next", words.next, year),
    known("size", withUnit(words.size, dataset.sizeUnit), number),
    known("latitude", words.position, (north) => `${north}, ${assets.longitude[i]}`),
    ...dataset.details.map((name, column) => (assets.details[i][column] ? [name, assets.details[i][column]] : null)),
  ].filter(Boolean);
}

function historyOf(i) {
  const { ranks, colours, dated } = datasetOf(i);
  const when = (time) => (dated ? year(time) : fill(words.age, { n: number(time) }));
  const stays = []; // inspections in a row that found one rank
  for (let at = 0; at < assets.history[i].length; at += 2) {
    const [time, rank] = assets.history[i].slice(at, at + 2);
    if (stays.at(-1)?.rank === rank) stays.at(-1).last = time;
    else stays.push({ rank, first: time, last: time });
  }
  const items = stays.map(({ rank, first, last }) => element("li", {},
    element("b", {}, swatch(colours[rank]), ranks[rank]),
    first === last ? when(first) : fill(words.span, { first: when(first), last: when(last) })));
  return items.length ? [element("h4", {}, words.history), element("ol", { class: "history" }, items)] : [];
}

function forecastOf(i) {
  const { ranks, colours, forecasts } = datasetOf(i);
  const chances = forecasts[assets.forecast[i]];
  if (!chances) return element("p", { class: "note" }, words.noForecast);
  const bar = (shares) => element("span", { class: "bar" },
    shares.map((share, rank) => element("i", { style: `flex:${share};background:${colours[rank]}` })));
  const rows = chances.map((shares, time) => [[data.ahead[time], bar(shares)], ...shares.map(percent)]);
  return smallTable("forecast", ["", ...ranks.map((name, rank) => [swatch(colours[rank]), name])], rows);
}

function workOf(i) {
  const planned = jobsOf(i);
  if (!planned.length) return element("p", {}, words.noWork);
  const headings = [words.work, words.method, withUnit(words.cost, programmeOf(i).unit), words.chance, words.reason];
  const rows = planned.map((job) =>
    [data.planYears[job.year], job.method, number(job.cost), percent(job.chance), data.reasons[job.reason]]);
  return [smallTable("jobs", headings, rows), planned.some((job) => job.chance < 1) ? element("p", { class: "note" }, words.later) : null];
}

function openAsset(i) {
  const serving = !assets.status[i];
  sheet.replaceChildren(element("div", {},
    element("header", {}, element("h3", { id: "lookup-title" }, assets.name[i] || assets.id[i]), button(words.close, null, () => sheet.close())),
    serving ? null : element("p", { class: "alert" }, statusOf(i)),
    facts(factsOf(i)),
    historyOf(i),
    serving ? [element("h4", {}, words.forecast), forecastOf(i)] : null,
    serving && programmeOf(i) ? [element("h4", {}, words.jobs), workOf(i)] : null,
    data.notes.map((text) => element("p", { class: "note" }, text))));
  sheet.showModal();
}
