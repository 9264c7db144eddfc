"""Tables, figures and readings of life-cycle cost."""

from analysis.exhibits.lcc.allowed import allowed_reading, chloride_section, settings_table, steel_section
from analysis.exhibits.lcc.choice import choice_reading, choice_table, cumulative_figures, timing_section
from analysis.exhibits.lcc.sensitivity import firmness_reading, rate_figures
from analysis.exhibits.lcc.stock import spending_section, summary

__all__ = [
    "allowed_reading",
    "chloride_section",
    "choice_reading",
    "choice_table",
    "cumulative_figures",
    "firmness_reading",
    "rate_figures",
    "settings_table",
    "spending_section",
    "steel_section",
    "summary",
    "timing_section",
]
