"""Why a model has no fit: a code with its numbers. The words are those of `status` in `results.json`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

#: The likelihood has no peak at finite parameters, so another start would not help.
_NO_ESTIMATE = {
    "no_records": "there are no records",
    "too_few_records": "more than {parameters} records are needed",
    "unbounded": "the records do not bound {names}",
    "rises_for_ever": "the likelihood keeps growing as {name} rises",
    "falls_for_ever": "the likelihood keeps growing as {name} falls",
    # Markov and renewals
    "no_pairs": "there are no pairs of inspections",
    "no_change": "no asset changed rank",
    "no_drop": "no asset dropped a rank between two inspections",
    "no_slip": "no rating is one rank better than the one before it, so nothing shows a slip",
    "all_best": "every asset is in the best rank",
    # Hazard
    "no_event": "no asset has reached the threshold",
    "no_survivor": "no asset was seen to last any time short of the threshold",
    "one_life": "the records would fit best if every asset reached the threshold at the same age",
    "one_age": "every asset was inspected at the same age, which cannot show how the hazard changes",
    "no_trend": "older assets have not reached the threshold more often than younger ones",
    "open_shape": "the records do not determine its shape",
    "extreme_shape": "the records fit best at the edge of the shapes that it can take",
    "simpler": "it reduces to the {distribution} distribution",
    # Poisson
    "all_zero": "every count is zero",
    # Carbonation
    "all_reached": "every record reached its depth",
    "none_reached": "no record reached its depth",
    "constant": "the {quantity} do not vary",
    "explained": "the {quantity} do not vary, apart from what the covariates explain",
    "no_scatter": "the {quantity} follow from the ages without scatter",
    "separated": "age, cover and covariates split the records perfectly",
    "no_advance": "carbonation does not advance with age in these records",
    "deeper_sooner": "greater depths do not take longer to reach in these records",
    # Fatigue
    "none_cracked": "no weld has cracked",
    "all_cracked": "every weld had cracked by its first inspection",
    "no_rise": "the share of cracked welds does not rise with age",
    "one_onset": "one age separates the cracked welds from the sound ones",
    "one_length": "the lengths, or the ages of the cracks, are all the same",
    "open_scatter": "the lengths do not determine the scatter about the curve",
}
_OTHERS = {
    "no_likelihood": "the records have no finite likelihood under this model",
    "not_converged": "did not converge: no maximum was found, and {name} had moved most",
    "not_mixed": "not converged: R-hat is up to {r_hat:.3f} and the effective sample size down to {effective:.0f}",
    "unidentified": "unidentified: {names}",
    "too_few_cracks": "too few cracks: the scatter between cracks needs at least {fewest}",
    "no_growth": "no growth is shown: the lengths do not clearly rise with the age of the crack",
}


@dataclass(frozen=True)
class Reason:
    code: str
    values: Mapping[str, object] = field(default_factory=dict)

    @property
    def no_estimate(self) -> bool:
        return self.code in _NO_ESTIMATE

    @property
    def cause(self) -> str:
        """In words, for a sentence that has already said that there is no estimate."""
        return (_NO_ESTIMATE | _OTHERS)[self.code].format_map(self.values)

    def __str__(self) -> str:
        return f"no finite estimate: {self.cause}" if self.no_estimate else self.cause
