import pandas as pd
import pytest

from analysis.exhibits import comparison as exhibits
from analysis.exhibits import summary
from analysis.steps import comparison
from tests.chapters import chapter_text
from tests.histories import MEASUREMENTS, RATINGS, histories
from tests.plans import words_of
from tests.support import make_run

NO_AGES = RATINGS.replace('built = "built"', "")


@pytest.mark.parametrize(
    ("study", "decks", "phrase", "advice"),
    [
        (RATINGS, histories("markov", 3000), "Markov best, narrowly", "prefer the Markov model"),
        (RATINGS, histories("age"), "History best, narrowly", "prefer the hazard model"),
        (
            RATINGS + "new_when_built = true",
            histories("markov", years=(2005,)),
            "Markov best from new, narrowly",
            "cannot tell the models apart",
        ),
        (
            RATINGS,
            histories("none", years=(2015,)),
            "Count matrix best from new",
            "no model did clearly better than a forecast that ignores age",
        ),
        (NO_AGES, histories("markov"), "History best, narrowly", "the only one that could be tested"),
        (RATINGS, histories("none"), "too little change to judge", "Only 0 of"),
        (NO_AGES + "backtest_cutoff = 2000", histories(), "no model could be tested", "neither has been tested"),
    ],
    ids=["markov", "hazard", "tie", "baseline", "alone", "thin", "unfitted"],
)
def test_the_recommendation_follows_the_records(tmp_path, study, decks, phrase, advice):
    run = make_run(tmp_path, study, decks=decks)
    assert exhibits.verdicts(run) == {"deck": phrase}
    assert "the hazard model" in advice or not exhibits.markov_cautions(run)
    text = chapter_text("comparison", run)
    assert advice in text and ("Do not budget" in text) == phrase.startswith("Count matrix")
    assert 5 < len(exhibits.summary(run).split()) <= 55


def test_the_count_matrix_is_named_when_it_beats_the_model(tmp_path):
    """Ranks 2 and 3 are jumped by some assets and slow for the others, which no chain of single steps can match."""
    rows = [(1, 1)] * 600 + [(1, 4)] * 400 + [(2, 2)] * 950 + [(2, 3)] * 50 + [(3, 3)] * 950 + [(3, 4)] * 50
    study = RATINGS.split("asset")[0] + 'scale = [1, 2, 3, 4]\nbefore = "a"\nafter = "b"\ninterval = "t"'
    run = make_run(tmp_path, study, decks=pd.DataFrame(rows, columns=["a", "b"]).assign(t=5))
    assert exhibits.verdicts(run) == {"deck": "Count matrix best"}
    assert "the count matrix forecast clearly best" in chapter_text("comparison", run)


def test_a_model_that_is_worse_than_no_model_is_warned_of(tmp_path):
    """Decay stops at the cut-off for four assets in five, so the fits expect far too much of it."""
    decks = histories(assets=1500)
    stopped = (decks["year"] == 2015) & (decks["id"] % 5 > 0)
    decks["rank"] = decks["rank"].mask(stopped, decks["rank"].shift()).astype(int)
    run = make_run(tmp_path, RATINGS, decks=decks)
    assert "the Markov model forecast clearly worse than assuming no change" in chapter_text("comparison", run)
    assert "the Markov model did worse than assuming no change" in exhibits.markov_cautions(run)
    chapter = chapter_text("markov", run)
    assert ",weak\n" in chapter and "was clearly beaten" in chapter
    assert "do not plan on this figure" in words_of(summary.decay(run))
    assert "Markov forecast is weak" in words_of(summary.confidence(run))
    assert "Some are clearly wrong" in chapter_text("comparison", run)


def test_the_summary_says_when_the_models_disagree(tmp_path):
    """Assets age by the Markov model, but are on the register as far older than they are."""
    decks = histories(assets=1500)
    assert not exhibits.disagreement(make_run(tmp_path, RATINGS, decks=decks))
    run = make_run(tmp_path, RATINGS, decks=decks.assign(built=decks["built"] - 60))
    assert "The models disagree: half of typical assets reach rank" in words_of(summary.confidence(run))


def test_repairs_of_the_worst_assets_are_named_as_a_cause_of_gloom(tmp_path):
    decks = histories(assets=1500)
    plain = exhibits.arrival_reading(comparison.analyse(make_run(tmp_path, RATINGS, decks=decks)))
    assert "No asset was left out for a repair" in plain[0].text
    before = decks.groupby("id")["rank"].shift()
    decks.loc[(decks["year"] == 2015) & (decks["rank"] == 4) & (before == 3), "rank"] = 1
    run = make_run(tmp_path, RATINGS, decks=decks)
    repaired = exhibits.arrival_reading(comparison.analyse(run))
    assert "assets to reach rank 4 where" in exhibits.decay_advice(comparison.analyse(run))[0].items[0]
    assert exhibits.markov_cautions(run).endswith("did; repairs may explain the gap.")
    assert "could account for the gap" in repaired[0].text and "Repairs left out" in repaired[0].text


def test_the_call_for_more_inspections_follows_their_number(tmp_path):
    def reading(assets):
        return exhibits.precision_reading(
            comparison.analyse(make_run(tmp_path, RATINGS, decks=histories(assets=assets)))
        )

    assert "would take more inspections" in reading(100).text
    assert "already known to within 10%" in reading(3000).text


@pytest.mark.parametrize("reference", ["", "reference = [0.1, 0.05, 0.1]"])
def test_ages_fitted_from_new_are_not_given_as_findings(tmp_path, reference):
    study = f'{RATINGS}new_when_built = true\n{reference}\n[[targets]]\nname = "deck"\ntarget = 2\nmodel = "best"'
    decks = histories(assets=120, years=(2015,)).assign(year=lambda rows: 2011 + rows["id"] % 5)
    run = make_run(tmp_path, study, decks=decks)
    models = "the hazard model" if reference else "the Markov model and the hazard model"
    assert f"the ages under {models} take them never" in chapter_text("comparison", run)
    assert ("markov" in comparison.analyse(run)[0].curves.refits) != bool(reference)
    text = chapter_text("targets", run)
    assert ("too hopeful" in text) != bool(reference) and "an order for inspection" in text
    assert ("and its reference rates" in text) == bool(reference) and not exhibits.disagreement(run)


def test_a_data_set_with_no_backtest_is_named(tmp_path):
    run = make_run(tmp_path, RATINGS + MEASUREMENTS.replace('name = "deck"', 'name = "幅"'), decks=histories(assets=4))
    assert exhibits.verdicts(run)["幅"] == "not tested"
    assert "no backtest of 幅" in chapter_text("comparison", run)
