"""The look-up's words. Braces are left for the script to fill."""

from analysis.language import Language
from analysis.steps.programme.result import Scenario


def wording(say: Language) -> dict[str, str]:
    return {
        "search": say("Search by name, ID or place"),
        "all": say("All"),
        "dataset": say("Component"),
        "priority": say("Priority"),
        "name": say("Name"),
        "id": say("ID"),
        "rank": say("Rank"),
        "target": say("Target"),
        "past": say("Past target"),
        "gone": say("Gone or overdue: check"),
        "removed": say("Marked as removed"),
        "risk": say("Chance of being past target in 5 years"),
        "built": say("Year built"),
        "estimated": say("{year} (estimated)"),
        "size": say("Size"),
        "position": say("Latitude and longitude"),
        "inspected": say("Last inspection"),
        "next": say("Next inspection"),
        "work": say("Year of work"),
        "anyWork": say("Work is planned"),
        "noWork": say("No work is planned"),
        "method": say("Method"),
        "cost": say("Cost"),
        "withUnit": say("{heading} ({unit})"),
        "chance": say("Chance"),
        "reason": say("Reason"),
        "shown": say("{first} to {last} of {n}"),
        "nothing": say("No asset matches."),
        "previous": say("Previous page"),
        "following": say("Next page"),
        "close": say("Close"),
        "history": say("Inspection history"),
        "age": say("Age {n}"),
        "span": say("{first} to {last}"),
        "forecast": say("Chance of each rank if nothing is repaired"),
        "noForecast": say("The records give no forecast for this asset."),
        "jobs": say("Work under the chosen budget"),
        "later": say("Work after the first year depends on inspections to come. Its chance is that of being done."),
        "budget": say("Budget scenario"),
        "lower": say("Lower budget"),
        "higher": say("Higher budget"),
        "curves": say("Share past target under each budget"),
        "map": say("Map of the assets in the list"),
        "colour": say("Colour the map by"),
        "zoomIn": say("Zoom in"),
        "zoomOut": say("Zoom out"),
        "whole": say("Show all"),
        "unplaced": say("Not on the map, for want of a position: {n}"),
    }


def reasons(say: Language) -> dict[str, str]:
    return {
        "committed": say("Already committed"),
        "deadline": say("Has a deadline"),
        "past_target": say("Past target"),
        "prevention": say("Preventive repair"),
        "renewal": say("Renewal of an earlier repair"),
        "shared_scaffolding": say("Shares scaffolding with another job"),
    }


def budget_name(say: Language, scenario: Scenario) -> str:
    match scenario.kind:
        case "own":
            return say("The budget of this plan")
        case "keep_condition":
            return say("The budget that keeps today's condition")
        case "clear_backlog":
            return say("The budget that clears the backlog")
        case "scaled":
            return say("{share} of the budget of this plan", share=say.percent(scenario.factor))
