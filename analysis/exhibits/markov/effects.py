"""What makes one asset decay faster than another: covariates and groups."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Heading, Paragraph, Table, code, ref
from analysis.exhibits.markov.phrases import common_unit, fitted, typical, unit, whole_life
from analysis.models.core.design import Term
from analysis.models.core.fit import normal_quantile
from analysis.steps.markov.result import MarkovResult

_MOST_ROWS = 30


def covariates(results: list[MarkovResult]) -> list[Block]:
    """The section on covariates, or nothing if no data set has any."""
    having = [result for result in fitted(results) if result.model.pairs.covariates is not None]
    if not having:
        return []
    blocks: list[Block] = [Heading("Covariates", 3)]
    effects = [effect for result in having for effect in _effects(result)]
    if effects:
        blocks += _effect_table(pd.DataFrame(effects))
    kinds: dict[str, list[str]] = {}
    for result in having:
        kinds.setdefault(_typical(result), []).append(result.name)
    blocks.append(Paragraph(" ".join(words.concerning(words.listing(names), text) for text, names in kinds.items())))
    for result in having:
        fit = result.model.fit
        if lost := [f"{name} ({why})" for name, why in fit.unidentified.items() if not name.startswith("log_rate[")]:
            blocks.append(
                Caution(
                    f"For {result.name} there is no estimate of {words.listing(lost, most=5)}. The other results "
                    "stand, but a forecast that depends on such a term is less certain than its band shows."
                )
            )
    return blocks


def _step(term: Term) -> float:
    """The change in a covariate for which a ratio is shown: the power of ten nearest its spread."""
    return float(10 ** np.round(np.log10(term.spread)))


def _effects(result: MarkovResult) -> list[dict[str, object]]:
    model, fit = result.model, result.model.fit
    values = pd.DataFrame(model.pairs.covariates)
    found = []
    for term in model.design.terms:
        if term.level is None and set(values[term.covariate].dropna().unique()) == {0, 1}:
            change = f"{term.covariate}: 1 against 0"
        elif term.level is None:
            change = f"{term.covariate}, per {words.exact(_step(term))}"
        else:
            change = f"{term.covariate}: {term.level} against {model.design.typical[term.covariate]}"
        for rank, name in (("all", term.name), *((rank, f"{term.name}[{rank}]") for rank in model.ranks[:-1])):
            if name in fit.names and name not in fit.unidentified:
                i = fit.names.index(name)
                effect, se = _step(term) * fit.estimate[i], _step(term) * fit.se[i]
                found.append({"dataset": result.name, "change": change, "rank": rank, "effect": effect, "se": se})
    return found


def _effect_table(effects: pd.DataFrame) -> list[Block]:
    effects["t"] = effects["effect"] / effects["se"]
    reach = normal_quantile()
    clear = int((effects["t"].abs() > reach).sum())
    text = (
        f"A ratio above 1 in {ref('tbl-markov-effects')} means faster decay. "
        f"At the 5% level, {clear or 'none'} of the {words.counted(len(effects), 'ratio')} "
        f"{'differs' if clear < 2 else 'differ'} from 1"
    )
    if clear:
        top = effects.loc[effects["t"].abs().idxmax()]
        rate = "every rate" if top["rank"] == "all" else f"the rate of leaving rank {top['rank']}"
        text += (
            f". The clearest is for {top['dataset']} ({top['change']}), where {rate} is multiplied by "
            f"{words.number(np.exp(top['effect']))}. These are associations; they need not be causes"
        )
    shown = effects.loc[effects["t"].abs().nlargest(_MOST_ROWS).index].sort_index()
    rows = [
        {
            "Data set": row.dataset,
            "Covariate": row.change,
            "Rank left": row.rank,
            "Rate ratio": words.with_span(*(_ratio(row.effect + z * row.se) for z in (0, -reach, reach))),
            "SE of log": words.number(row.se, 2),
            "t": words.fixed(row.t, 1),
        }
        for row in shown.itertuples()
    ]
    caption = "Effects of the covariates on the rates, with 95% intervals."
    if len(shown) < len(effects):
        caption += f" These are the {len(shown)} clearest; {code('markov-parameters.csv')} holds all."
    return [Paragraph(f"{text}."), Table("tbl-markov-effects", caption, pd.DataFrame(rows))]


def _ratio(log_ratio: float) -> str:
    if abs(log_ratio) > np.log(1000):
        return ">1,000" if log_ratio > 0 else "<0.001"
    return words.number(np.exp(log_ratio))


def _typical(result: MarkovResult) -> str:
    model = result.model
    text = f"the typical asset has {typical(result)}."
    if any(map(result.dataset.section.is_age, model.design.typical)):
        text += " Forecasts hold the age at its starting value, so they miss any further effect of growing older."
    if rule := result.dataset.section.select:
        by = "AIC" if rule == "aic" else "t-value"
        text += f" Selection by {by} removed {words.listing(model.dropped) or 'no effect'}."
        if model.dropped:
            text += " The intervals of the effects that remain do not allow for having been selected."
    return text


def groups(results: list[MarkovResult]) -> list[Block]:
    """The section on separate fits by group, or nothing if no data set is grouped."""
    grouped = [result for result in fitted(results) if result.groups]
    if not grouped:
        return []
    life = f"Mean {common_unit(grouped) or 'time'} to the last rank"
    rows = []
    for result in grouped:
        for name, model in result.groups.items():
            row = {"Data set": result.name, "Group": name, "Pairs": words.fixed(model.fit.n)}
            row["Rates identified"] = f"{model.identified().sum() if model.fit.ok else 0} of {len(model.ranks) - 1}"
            row[life] = "no fit"
            if model.fit.ok:
                row[life] = whole_life(result, "" if common_unit(grouped) else f" {unit(result)}", name)
            rows.append(row)
    caption = "A separate Markov model for each group, with 95% intervals."
    if len(rows) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(rows)}; {code('markov-rates.csv')} holds all."
    text = " ".join([f"{ref('tbl-markov-groups')} fits each group alone.", *filter(None, map(_group_test, grouped))])
    if not all(result.grouped_by_age for result in grouped):
        text += " Forecasts use a group's own rates where all of them are identified, and otherwise the pooled rates."
    if by_age := [result.name for result in grouped if result.grouped_by_age]:
        text += (
            f" The groups of {words.listing(by_age)} depend on age, and an asset does not stay in one. They describe "
            "the records, and the forecasts use the pooled rates."
        )
    return [Heading("Groups", 3), Paragraph(text), Table("tbl-markov-groups", caption, pd.DataFrame(rows[:_MOST_ROWS]))]


def _group_test(result: MarkovResult) -> str:
    """The likelihood-ratio test of separate fits against the pooled one, where the two are nested."""
    fits, pooled = [model.fit for model in result.groups.values()], result.model.fit
    freedom = sum(fit.k for fit in fits) - pooled.k
    if freedom < 1 or result.model.prior or result.dataset.section.select or sum(fit.n for fit in fits) != pooled.n:
        return ""
    if any(fit.status != "ok" for fit in fits):
        return f"For {result.name} some groups leave a rate unidentified, so no test of their differences is made."
    p = float(chdtrc(freedom, max(2 * (sum(fit.log_likelihood for fit in fits) - pooled.log_likelihood), 0)))
    verdict = "differ by more than chance" if p < 0.05 else "cannot be told apart"
    return f"The groups of {result.name} {verdict} (likelihood-ratio test, p-value {words.p_value(p)})."
