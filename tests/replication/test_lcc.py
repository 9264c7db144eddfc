"""The ports paper's life-cycle costs, and the cost files that hold its prices."""

import pytest

from analysis.records.lcc.costs import read_costs
from analysis.records.ledger import Ledger
from analysis.replication import lcc
from analysis.resources import ROOT


def test_the_reference_totals_and_the_break_even_rate_recompute():
    checks = lcc.checks()
    assert sum(check.agree.size for check in checks) == 15
    assert all(check.agree.all() for check in checks)


def test_each_conclusion_comes_with_its_conditions():
    lining, submerged, beams, slabs, earlier = lcc.conclusions()
    assert "holds only at discount rates above 0.94%; otherwise covered mortar lining" in lining
    assert "holds at every discount rate" in submerged
    assert "below 3.81%" in beams and "0.3% apart" in beams  # 117,108,773 against 116,803,192
    assert "otherwise patching with cathodic protection" in slabs
    assert "This holds if the work is in year 0" in earlier
    assert "5.2 years off for beams" in earlier  # ln(116,803,192 / 95,150,753) / ln 1.04


@pytest.mark.parametrize(("name", "count"), [("beams", 6), ("slabs", 7), ("splash-zone", 4), ("submerged", 3)])
def test_the_cost_files_hold_the_whole_catalogue(name, count):
    catalogue = read_costs(ROOT / "data" / f"costs-{name}.csv", "test", Ledger(name))
    assert len({method.name for method in catalogue.methods}) == count
