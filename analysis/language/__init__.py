"""The words, numbers and dates of the owner's plan, in Japanese or English.

English messages stand in the code and in `plan.qmd`. Their Japanese is in `ja/*.po`, a file for each topic.
"""

from analysis.language.money import Unit
from analysis.language.speech import LANGUAGES, MISSING, Language, LanguageCode, mark

__all__ = ["LANGUAGES", "MISSING", "Language", "LanguageCode", "Unit", "mark"]
