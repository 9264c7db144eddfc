"""`show` in a notebook that has opened a study."""

import contextvars
import sys
from types import SimpleNamespace

from analysis import count_records, count_result, fit_counts, open_run, show
from analysis.exhibits import poisson
from tests.support import write_study


def test_exhibits_are_displayed_as_html_with_the_users_text_kept_as_text(tmp_path, monkeypatch, capsys):
    shown = []
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display_html=lambda x, raw: shown.append(x)))
    study = 'synthetic = true\n[[counts]]\nname = "<b>杭</b>"\nfile = "a.csv"\ncount = "pits"'

    def cell():
        (records,) = count_records(open_run(write_study(tmp_path, study, a="pits,id\n1,a\n2,b\n6,c\n")))
        fits = [fit_counts(records.counts, distribution=name) for name in ("poisson", "negative_binomial")]
        results = [count_result(records, *fits)]
        show(poisson.records_table(results), poisson.frequency_figures(results))

    contextvars.Context().run(cell)
    table, caution, figure = shown
    assert "<td>&lt;b&gt;杭&lt;/b&gt;</td>" in table and "<td>3.00</td>" in table and "Synthetic records" in table
    assert "records of &lt;b&gt;杭" in caution and figure.startswith('<img src="data:image/png;base64,')
    assert capsys.readouterr().out == ""
