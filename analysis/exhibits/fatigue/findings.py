"""The chapter's finding, for the Summary."""

from analysis.exhibits.fatigue.growth import headline, time_words
from analysis.exhibits.fatigue.holdout import FEW_CRACKS, passed
from analysis.exhibits.fatigue.initiation import forecast_words, unit_of
from analysis.exhibits.fatigue.repair import saving_words
from analysis.exhibits.words import aside, counted, fixed
from analysis.steps import fatigue
from analysis.steps.run import Run


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary: that of the first records with costs, or else with any fit."""
    results = fatigue.analyse(run)
    if results.fitted:
        result = next((result for result in results.fitted if result.plan), results.fitted[0])
        counts, words, plan = result.lanes.counts, forecast_words(result), result.plan
        text = (
            f"Cracks have been found in {fixed(counts.new.sum())} of {counted(counts.welds.sum(), unit_of(result))}"
            f"{aside(result.name, len(results.initiation) > 1)}"
        )
        text += f"; expect a total of {words}." if words else "; the records support no forecast of the total."
        if plan is not None and len(plan.chosen):
            text += f" Major repair of {counted(len(plan.chosen), 'asset')} would save {saving_words(result, plan)}."
        elif plan is not None and len(plan.table):
            limit = " within the budget" if plan.budget else ""
            text += f" No major repair in year {plan.terms.major_year} pays{limit}."
        if words and (result.holdout is None or not passed(result.holdout)):
            text += f" This is weak evidence: the forecast {'failed its test' if result.holdout else 'is untested'}."
        elif result.model.dispersion > 1 and not result.model.varied:
            text += " This is weak evidence: assets differ in ways that the model misses."
        elif words and counts.new.sum() < FEW_CRACKS:
            text += " So few cracks are weak evidence."
        elif plan is not None and plan.may_lose:
            text += " The evidence for a saving is weak."
        return text
    for growth in results.growth:
        if growth.model.fit.ok:
            caveat = "" if headline(growth) <= growth.lengths.length.max() else " That is an extrapolation."
            caveat += " This is weak evidence: the growth curve fits poorly." if growth.model.bent else ""
            return f"Half of the cracks{aside(growth.name, len(results.growth) > 1)} {time_words(growth)}.{caveat}"
    return "The crack records are too few, or too much alike, to support a forecast."
