"""The exhibits of the owner's plan, in the study's language.

Parameters
----------
plan
    Each function takes what `owners_plan` returns.

Returns
-------
list
    Blocks for `show`. A part that the study cannot support gives a note of what it needs.

Examples
--------
>>> from analysis import open_run, owners_plan
>>> period(owners_plan(open_run()))[0].text
'The plan covers 10 years, from 2026 to 2035.'
"""

from analysis.exhibits.plan.cautions import basis, limits
from analysis.exhibits.plan.condition import federal_classes, most_urgent, ranks, without_work
from analysis.exhibits.plan.cost import levelling, prevention, scenarios, spending
from analysis.exhibits.plan.front import contents, first_page
from analysis.exhibits.plan.priorities import order, targets
from analysis.exhibits.plan.register import asset_list, wide_pages
from analysis.exhibits.plan.stock import ageing, covered, inspections, period
from analysis.exhibits.plan.workbook import workbook_file
from analysis.exhibits.plan.works import first_year, left_waiting, methods, schedule

__all__ = [
    "ageing",
    "asset_list",
    "basis",
    "contents",
    "covered",
    "federal_classes",
    "first_page",
    "first_year",
    "inspections",
    "left_waiting",
    "levelling",
    "limits",
    "methods",
    "most_urgent",
    "order",
    "period",
    "prevention",
    "ranks",
    "scenarios",
    "schedule",
    "spending",
    "targets",
    "wide_pages",
    "without_work",
    "workbook_file",
]
