// The budget scenarios of each programme, and the jobs of those that are chosen.
const chosen = programmes.map((programme) => programme.own);
let jobsByAsset = new Map();
const jobsOf = (i) => jobsByAsset.get(i) ?? [];
const firstJob = (i) => jobsByAsset.get(i)?.[0];

function gatherJobs() {
  jobsByAsset = new Map();
  programmes.forEach((programme, p) => {
    const { asset, year, method, methods, cost, chance, reason, reasons } = programme.scenarios[chosen[p]].jobs;
    asset.forEach((i, j) => {
      if (!jobsByAsset.has(i)) jobsByAsset.set(i, []);
      jobsByAsset.get(i).push({ year: year[j], method: methods[method[j]], cost: cost[j], chance: chance[j], reason: reasons[reason[j]] });
    });
  });
}

function curves(programme, picked) {
  const lines = programme.scenarios.map((scenario) => [programme.today, ...scenario.past]);
  const top = Math.ceil(Math.max(...lines.flat(), 0.01) * 20) / 20;
  const last = lines[0].length - 1;
  const points = (shares) => shares.map((share, t) => `${40 + (270 * t) / last},${108 - (96 * share) / top}`).join(" ");
  const text = (x, y, anchor, content) => shape("text", { x, y, "text-anchor": anchor }, content);
  return shape("svg", { viewBox: "0 0 320 128", role: "img", "aria-label": words.curves },
    shape("path", { d: "M40 12H310M40 108H310", class: "grid" }),
    lines.map((shares) => shape("polyline", { points: points(shares) })),
    shape("polyline", { points: points(lines[picked]), class: "picked" }),
    text(35, 16, "end", percent(top)), text(35, 112, "end", "0%"),
    text(40, 124, "start", data.ahead[0]), text(310, 124, "end", data.planYears[last - 1]));
}

function createBudgets(changed) {
  gatherJobs();
  return programmes.map((programme, p) => {
    const names = programme.scenarios.map((scenario, s) => [s, scenario.name]);
    const select = choice("budget", names, () => pick(Number(select.value)));
    const lower = button("◀", words.lower, () => pick(chosen[p] - 1));
    const higher = button("▶", words.higher, () => pick(chosen[p] + 1));
    const outcome = element("div", { class: "outcome", "aria-live": "polite" });

    function show() {
      select.value = chosen[p];
      [lower.disabled, higher.disabled] = [chosen[p] === 0, chosen[p] === names.length - 1];
      const chart = element("div", {}, element("p", { class: "note" }, words.curves), curves(programme, chosen[p]));
      outcome.replaceChildren(facts(programme.scenarios[chosen[p]].facts), chart);
    }

    function pick(scenario) {
      chosen[p] = scenario;
      gatherJobs();
      show();
      changed();
    }

    show();
    const title = withUnit(words.budget, programmes.length > 1 ? programme.name : "");
    return element("div", { class: "budget" }, element("div", { class: "tools" }, labelled(title, select), lower, higher), outcome);
  });
}
