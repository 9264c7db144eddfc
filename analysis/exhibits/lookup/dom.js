// The data, and what every part of the look-up uses to build and format. Strings become text nodes, never markup.
const data = JSON.parse(document.getElementById("lookup-data").textContent);
const { words, assets, datasets, programmes } = data;
const everyone = assets.id.map((_, i) => i);
const MISSING = "–";

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter((child) => child !== null));
  return node;
}
const element = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const button = (text, label, onclick) => element("button", { type: "button", "aria-label": label, onclick }, text);
const swatch = (colour) => element("i", { class: "swatch", style: `background:${colour}` });
const labelled = (text, control) => element("label", {}, element("span", {}, text), control);
const choice = (name, options, onchange) =>
  element("select", { name, onchange }, options.map(([value, text]) => element("option", { value }, text)));
const facts = (pairs) =>
  element("dl", {}, pairs.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));

const fill = (message, values) => message.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const withUnit = (heading, unit) => (unit ? fill(words.withUnit, { heading, unit }) : heading);
const formats = [0, 1].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const number = (value) => (value === null ? MISSING : formats[Number(Math.abs(value) < 100)].format(value));
const year = (value) => (value === null ? MISSING : data.years[value]);

function percent(share) {
  if (share === null) return MISSING;
  if (share > 0 && share < 0.005) return "<1%";
  return share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

const datasetOf = (i) => datasets[assets.dataset[i]];
const programmeOf = (i) => programmes.find((programme) => programme.datasets.includes(datasetOf(i).name));
const rankOf = (i) => [swatch(datasetOf(i).colours[assets.rank[i]]), assets.rating[i] || datasetOf(i).ranks[assets.rank[i]]];
const statusOf = (i) => [null, words.gone, words.removed][assets.status[i]];
