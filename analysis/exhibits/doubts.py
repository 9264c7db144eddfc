"""Words for what is implausible in the records: what was seen, what it may mean, and what to set."""

import re
from collections.abc import Callable

from analysis.exhibits import words
from analysis.records.doubts import Doubt
from analysis.steps.markov import REVERSED

_WORDING = {
    "ages_too_great": (
        'the ages in "{column}" have a median of {median} years. If the column holds years, name it under `time` or '
        "`built`; if it counts months or days, set `time_unit`."
    ),
    "ages_are_gaps": (
        'the ages in "{column}" look like the time since the inspection before. If they are, name the column under '
        "`gap`, not `age`."
    ),
    "ages_ignore_year_built": (
        'most ages in "{column}" are {youngest} to {oldest}, which does not fit the years built in "{built}", '
        '{first} to {last}. If the column holds two-digit years, name it under `time` with dates = "YY" or their '
        "era, and add `built`."
    ),
    "ages_stand_still": (
        'the age in "{column}" stays the same from one inspection to the next in {share} of cases. It may be the age '
        "today. Give `built` in its place."
    ),
    "ages_unusable": (
        '{share} of the inspections have no age, because "{column}" is unknown or not before them. Check the columns '
        "under `built` and `time`."
    ),
    "dates_of_other_work": (
        'the dates in "{column}", mostly {first} to {last}, may be those of building or repair and not of inspection. '
        "If so, name the column under `built` or `repaired`, and date the files with `file_years`."
    ),
    "dates_in_future": (
        '{share} of the dates in "{column}" are in the future, up to {last}. They may be the dates on which '
        "inspections are due. Check the column under `time`, or set `as_of`."
    ),
    "heap_of_year_built": (
        '{assets} assets ({share}) have the year built {year}, far more than any other year. If it stands for "not '
        'known", add missing = {{ "{column}" = [{year}] }}.'
    ),
    "ids_vanish": (
        "{gone} of the {assets} IDs in {before} are not in {after}, which has {new} new ones. If these are the same "
        "assets under other IDs, their histories are broken. Make the IDs agree, or name another column under `asset`."
    ),
    "lost_to_conflicts": (
        "{records} records ({share}) are left out because an asset has different findings at one time. Name every "
        "column that tells the assets apart under `asset`, check `time`, or set `repeats`."
    ),
    "lost_unplaced": (
        "{records} records ({share}) have a finding, but are left out because they have no asset or no date. Check the "
        "columns under `asset` and `time`."
    ),
    "scale_reversed": (
        f"use no forecast until the scale has been checked. {REVERSED}. Of the pairs, {{improved}} improve and "
        "{worsened} worsen."
    ),
    "values_improve": (
        "use no forecast until the direction has been checked: the values improve {improved} times and worsen "
        "{worsened} times. Check `worse`."
    ),
    "older_is_better": (
        "use no forecast until the scale has been checked: older assets are in better condition than newer ones (rank "
        "correlation of age and damage {correlation}). Check that the study has the best end of the scale right."
    ),
    "ranks_never_change": (
        "no rank changes in any of the {pairs} pairs of inspections. The column may hold a class of the asset and not "
        "its condition, or the files may repeat one inspection."
    ),
    "values_are_fractions": (
        "the largest value is {largest}, and the lowest threshold is {threshold}. If the values are fractions that a "
        "spreadsheet shows as percent, give the thresholds as fractions too."
    ),
    "stand_in_value": (
        "{share} of the values are exactly {value}, while nearly all the others are {low} to {high}. If it stands for "
        "no measurement, add it to `missing`."
    ),
}
_YEARS = ("first", "last", "year", "value")  # written as the file has them, without separators


def worded(doubt: Doubt, named: bool = True, key_as: Callable[[str], str] = "`{}`".format) -> str:
    """Sentences that open with the data set's name if `named`. `key_as` marks the names of keys."""

    def shown(key: str, value: float | str) -> str:
        if isinstance(value, str) or key in _YEARS:
            return str(value)
        if key == "share":
            return words.percent(value)
        return words.fixed(value) if isinstance(value, int) else words.rounded(value, 4 if abs(value) >= 1 else 2)

    wording = re.sub(r"`(\w+)`", lambda key: key_as(key[1]), _WORDING[doubt.code])
    clause = wording.format(**{key: shown(key, value) for key, value in doubt.numbers.items()})
    return words.concerning(doubt.dataset * named, clause)
