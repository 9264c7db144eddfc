"""How far the plan's forecast can be trusted, as codes with numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from analysis.steps import markov
from analysis.steps.comparison import ranking_of
from analysis.steps.datasets import record_doubts
from analysis.steps.forecast.fitting import MARKOV
from analysis.steps.lcc.inputs import cases
from analysis.steps.markov.basis import bases
from analysis.steps.markov.result import FEW
from analysis.steps.plan.assets import Part, asset_list, parts
from analysis.steps.plan.calendar import calendar
from analysis.steps.plan.works import programmes
from analysis.steps.run import Run, once

_OUTWEIGHED = 0.8  # the share of the evidence that the owner's own pairs must give for a reference not to matter
#: The gravest first.
Code = Literal[
    "implausible",
    "other_start",
    "other_target",
    "no_forecast",
    "unranked",
    "from_new",
    "reference",
    "few",
    "lost",
    "untested",
    "held",
]


@dataclass(frozen=True)
class Finding:
    code: Code
    dataset: str  #: empty where it concerns the whole plan
    numbers: dict[str, float] = field(default_factory=dict)
    kind: str = ""  #: the code of what is implausible, or the name of the reference


@once
def findings(run: Run) -> list[Finding]:
    found = [finding for part in parts(run) for finding in _of_part(run, part)]
    years = calendar(run)
    if years.first is not None and years.follows is not None and years.first != years.follows:
        found.append(Finding("other_start", "", {"first": years.first, "follows": years.follows}))
    return sorted(found, key=lambda finding: get_args(Code).index(finding.code))


def years_to_target(run: Run, part: Part) -> float | None:
    """What the Markov rates give a typical asset with the commonest target. None where one of them is not known."""
    rates = next(result.model.rates() for result in markov.analyse(run) if result.name == part.name)
    own = rates[: _usual_target(run, part) + 1]
    return float((1 / own).sum()) if (own > 0).all() and np.isfinite(own).all() else None


def _usual_target(run: Run, part: Part) -> int:
    return int(asset_list(run).query("dataset == @part.name")["target"].mode()[0])


def _seen_to_pass(run: Run, part: Part) -> int:
    """The pairs of inspections that went past the commonest target."""
    fits = [result for result in markov.analyse(run) if result.name == part.name and result.model.fit.ok]
    return sum(result.departures[_usual_target(run, part)] for result in fits)


def _of_part(run: Run, part: Part) -> Iterator[Finding]:
    assets = asset_list(run)
    for doubt in record_doubts(run):
        if doubt.dataset == part.name:
            yield Finding("implausible", part.name, kind=doubt.code)
    paid = {name: result for result in programmes(run) for name in result.section.sections}
    costed = [case for case in cases(run) if case.section.name in paid and case.section.ratings == part.name]
    if unknown := int(assets.loc[assets["dataset"] == part.name, "past_in_20"].isna().sum()):
        cautions = {one.code for case in costed for one in paid[case.section.name].cautions}
        planned = costed and part.stock.follows != MARKOV and "no_forecast" not in cautions
        yield Finding("unranked" if planned else "no_forecast", part.name, {"assets": unknown})
    if (basis := bases(run).get(part.name)) and (basis.code == "from_new" or basis.own_share < _OUTWEIGHED):
        yield Finding(
            basis.code, part.name, kind=basis.reference.name if basis.code == "reference" and basis.reference else ""
        )
    elif 0 < (passed := _seen_to_pass(run, part)) < FEW:
        yield Finding("few", part.name, {"assets": passed})
    own = assets.loc[assets["dataset"] == part.name, "target"].to_numpy()
    if any(case.section.target is not None and (own != case.target).any() for case in costed):
        yield Finding("other_target", part.name)
    ranking = ranking_of(run, part.name)
    model = MARKOV if costed else part.stock.follows  # a programme follows the Markov rates
    if ranking is None or ranking.best is None or ranking.scored_on == "new" or model not in ranking.scores:
        yield Finding("untested", part.name)
    else:
        yield Finding("lost" if ranking.lost(model) else "held", part.name, {"years": ranking.span})
