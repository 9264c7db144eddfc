import numpy as np
import pandas as pd
import pytest

from analysis.exhibits import records, replication, summary
from analysis.exhibits.blocks import FENCE
from analysis.replication.check import Check
from analysis.replication.collected import Replication, replicate
from tests.chapters import chapter_text
from tests.models.markov_cases import pairs
from tests.plans import words_of
from tests.support import PAIRS, make_run, pair_table


def counted(*cells):
    """Pairs five years apart, from (before, after, how many)."""
    rows = [(before, after, 5) for before, after, count in cells for _ in range(count)]
    return pd.DataFrame(rows, columns=["before", "after", "interval"])


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([(1, 1, 50), (2, 2, 50)], "No Markov model could be fitted to walls (no finite estimate: no asset changed"),
        ([(1, 1, 50), (1, 2, 20), (2, 2, 40), (2, 3, 9), (3, 3, 30)], "nothing was seen to leave rank 3 (mean stay at"),
        ([(1, 1, 50), (1, 3, 20), (3, 3, 40), (3, 4, 12)], "nothing was seen to remain in rank 2 (mean stay at most"),
        ([(2, 2, 50), (2, 3, 20), (3, 3, 40), (3, 4, 12)], "a new asset therefore starts in rank 2"),
        ([(1, 1, 900), (1, 2, 50), (1, 4, 90), (2, 2, 900), (2, 3, 30), (3, 3, 900)], "Ranks are skipped more often"),
    ],
)
def test_the_chapter_says_what_the_records_leave_open(tmp_path, cells, said):
    run = make_run(tmp_path, PAIRS, pairs=counted(*cells))
    assert said in chapter_text("markov", run)
    confidence = words_of(summary.confidence(run))
    assert ("fails to match some" if "skipped" in said else "Markov forecast is weak") in confidence


def test_ample_records_from_the_model_are_good_evidence_and_show_the_real_effect(tmp_path):
    keys = 'covariates = ["load", "site"]\nshared = ["site"]\n'
    run = make_run(tmp_path, PAIRS + keys, pairs=pair_table(*pairs(6000)))
    text = chapter_text("markov", run)
    assert ",good\n" in text
    assert "There is no clear misfit for walls" in text
    assert "Not every rate is identified" not in text
    low, high = (
        float(limit)
        for limit in text.split("site: sea against inland,all,")[1].split("(")[1].split(")")[0].split(" to ")
    )
    assert low < np.exp(0.6) < high
    assert "weak" not in words_of(summary.confidence(run))


def test_the_records_chapter_counts_the_latest_ranks_and_warns_of_many_left_out(tmp_path):
    study = '[[ratings]]\nname = "walls"\nfile = "a.csv"\nasset = "id"\ntime = "year"\nrating = "r"\nscale = [3, 2, 1]'
    rows = "id,year,r\na,2000,3\na,2005,2\nb,2005,2\nc,2005,1\nc,2000,3\nd,2005,3\ne,2005,\n"
    run = make_run(tmp_path, study, a=rows)
    wanted = "put 25% of the 4 assets in the best rank (3) and 25% in the worst (1). The commonest rank is 2, with 50%"
    assert wanted in words_of(summary.state(run))
    assert any("not used for walls (14%)" in getattr(block, "text", "") for block in records.rules(run))


def test_a_figure_that_differs_is_counted_and_listed_with_its_reason():
    checks = [
        Check("yasuda2008", "Table 1", "Rates", [1, 2, 3], [1, 2.5, 3], 0.01, "A misprint."),
        Check("yasuda2008", "Table 2", "Totals", 5, 5, 0.01, in_paper=False),
    ]
    found = Replication(checks, [], [])
    assert "Of 3 printed figures that were checked, 2 agree." in replication.headline(found).text.replace(FENCE, "")
    (listed,) = replication.differences(found)[0].items
    assert listed.endswith("Table 1. Rates: 1 of 3 differ, most of all 2 against our 2.5000. A misprint.")


def test_the_appendix_checks_every_paper_but_discusses_only_the_chapters_of_the_report():
    found = replicate(["policy"])
    assert len({check.paper for check in found.checks}) == 5
    assert {departure.paper for departure in found.departures} == {"nakazato-inspection"}
    assert [sentence.split()[:3] for sentence in found.conclusions] == [["The", "inspection", "paper"]]
