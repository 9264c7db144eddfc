"""Whole reports, from the study file to the HTML and the PDF."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from analysis.commands import open_study
from analysis.exhibits import records
from analysis.steps.catalogue import CHAPTERS
from tests.chapters import chapter_text
from tests.render.books import Page, squeezed
from tests.report.guard import STRAY, rendered, summary_pages
from tests.support import MASSACHUSETTS, MIYAGI, real_study, write_study

QUESTIONS = [
    "What state are the assets in?",
    "How fast are they decaying?",
    "Which model holds up?",
    "What comes first?",
    "What will it cost?",
    "How sure are we?",
]
AWKWARD = "_橋<script>|$x$ @key #`{{< include a >}}`"
PIER = f"""
title = 'title {AWKWARD}'

[[ratings]]
name = '{AWKWARD}'
file = "records.csv"
asset = "id"
age = "age"
rating = "rank"
scale = "I-IV"
covariates = ["side"]
shared = ["side"]
thresholds = ["III"]

[[targets]]
name = '{AWKWARD}'
target = "II"

[[lcc]]
name = '{AWKWARD}'
costs = "costs.csv"
quantity = 1
ratings = '{AWKWARD}'
"""


def pier(stays):
    """400 assets seen every four years, which stay in each rank for the times that `stays` draws."""
    rng = np.random.default_rng(3)
    changes = stays(rng, (400, 3)).cumsum(axis=1)
    ages = rng.uniform(1, 25, (400, 1)).round() + 4 * np.arange(4)
    ranks = (changes[:, None, :] < ages[:, :, None]).sum(axis=2)
    ids = np.repeat(np.arange(400), 4)
    return pd.DataFrame(
        {
            "id": [f"={AWKWARD}{i}" for i in ids],
            "age": ages.ravel(),
            "rank": np.array(["I", "II", "III", "IV"])[ranks.ravel()],
            "side": np.where(ids % 2, "海側", AWKWARD),
        }
    )


def costs(patching, lining):
    return f"method,initial_cost,renewal_cost,life\npatching,{patching},{patching},20\nlining,{lining},{lining},20\n"


@pytest.mark.parametrize(
    "text", ["is nan", "np.float64(1.5)", "see ?@fig-a", "at rank None.", "Scale(ranks=1)", "a RuntimeWarning", "**a**"]
)
def test_the_guard_sees_what_it_is_for(text):
    assert STRAY.search(text)


def test_the_example_answers_every_question_and_says_that_it_is_synthetic(tmp_path):
    pages = rendered(None, tmp_path)
    summary = " ".join(summary_pages(pages))
    assert [question for question in QUESTIONS if question not in summary] == []
    assert 0 < summary.find("What does the budget buy?") < summary.find(QUESTIONS[0])
    assert not re.search(r"\w = \w|[a-z]_[a-z]", summary), "a column is named in the prose"
    assert "Not in this report" not in summary
    assert "synthetic" in pages[0]
    assert [chapter.title for chapter in CHAPTERS if squeezed(chapter.title) not in squeezed(pages[1])] == []
    assert re.search(r"B Replication The methods .* Of \d+ printed figures that were checked", " ".join(pages))


@pytest.mark.parametrize(
    ("name", "study", "pairs"),
    [
        ("massachusetts-bridges.csv", MASSACHUSETTS + "thresholds = [5]\n", "55,636"),
        ("miyagi-pairs-3-ranks.txt", MIYAGI + 'scale = ["I", "II", "III"]\n', "7,628"),
        ("miyagi-pairs-observed.txt", MIYAGI + 'scale = "I-IV"\n', "6,539"),
    ],
    ids=["Massachusetts", "Miyagi, three ranks", "Miyagi, observed"],
)
def test_real_records_give_a_report(tmp_path, name, study, pairs):
    pages = rendered(real_study(tmp_path, name, study), tmp_path / "out")
    assert f"{pairs} pairs" in " ".join(pages)
    summary = " ".join(summary_pages(pages))
    assert "Life-cycle cost (unit costs)" in summary
    assert "synthetic" not in summary + pages[0]


def test_a_study_with_nothing_in_it_says_what_each_chapter_needs(tmp_path):
    pages = rendered(write_study(tmp_path, "format = 1"), tmp_path / "out")
    summary = " ".join(summary_pages(pages))
    assert "Provenance" in pages[1] and "Replication" not in pages[1]
    assert [chapter.needs for chapter in CHAPTERS if squeezed(chapter.needs) not in squeezed(summary)] == []


def test_the_report_follows_the_records_from_one_render_to_the_next(tmp_path):
    out = tmp_path / "out"

    def render(stays, prices):
        pages = rendered(write_study(tmp_path, PIER, records=pier(stays), costs=prices), out)
        html = Page(out)
        assert squeezed(f"title {AWKWARD}") in squeezed(pages[0])
        assert f"={AWKWARD}" in html.text and not html.parts["script"].count("include a")
        assert "include a" in html.parts["json"] and "<" not in html.parts["json"]
        assert f"\"'={AWKWARD}" in (out / "tables" / "targets-assets.csv").read_text(encoding="utf-8-sig")
        results = json.loads((out / "results.json").read_bytes())
        return " ".join(summary_pages(pages)), {image["src"] for image in html.all("img")}, results

    memoryless, first_figures, first = render(lambda rng, shape: rng.exponential(12, shape), costs(100, 300))
    ageing, second_figures, second = render(lambda rng, shape: rng.gamma(40, 0.2, shape), costs(300, 100))

    def answer(summary, question):
        return summary.partition(question)[2].partition("(Chapter")[0]

    assert "Markov" in answer(memoryless, QUESTIONS[2]) and "hazard" not in answer(memoryless, QUESTIONS[2])
    assert "hazard" in answer(ageing, QUESTIONS[2]) and "Markov" not in answer(ageing, QUESTIONS[2])
    assert "patching" in answer(memoryless, QUESTIONS[4]) and "lining" not in answer(memoryless, QUESTIONS[4])
    assert "lining" in answer(ageing, QUESTIONS[4]) and "patching" not in answer(ageing, QUESTIONS[4])
    assert "Markov forecast is weak" in ageing.partition(QUESTIONS[5])[2]
    assert "Markov forecast is weak" not in memoryless
    assert len(first_figures) > 5 and not first_figures & second_figures
    assert first["fits"][0]["log_likelihood"] != second["fits"][0]["log_likelihood"]


def test_what_several_data_sets_share_is_said_once(tmp_path):
    members = [MASSACHUSETTS.replace('"deck"', f'"{name}"') for name in ("deck", "superstructure", "substructure")]
    run = open_study(real_study(tmp_path, "massachusetts-bridges.csv", "".join(members)))
    text = " ".join(chapter_text(name, run) for name in ("markov", "comparison"))
    text += " ".join(getattr(block, "text", "") for block in records.rules(run))
    shared = ["whole stock only", "are not in the stock", "ranks are skipped", "understates the risk", "stood in"]
    assert {words: text.count(words) for words in shared} == dict.fromkeys(shared, 1)
    assert ". The hazard model expected too few" in text  # true of all three, so none is named
    assert "85 of deck, 69 of superstructure and 70 of substructure" in text
