import datetime

import pytest

from analysis.language import Language, Unit
from analysis.language.prose import translated

JA, EN = Language("ja"), Language("en")


def test_fiscal_years_are_named_by_era():
    assert [JA.year(year) for year in (2026, 2019, 2018, 1964)] == [
        "令和8年度",
        "令和元年度",
        "平成30年度",
        "昭和39年度",
    ]
    assert [JA.year(2026, short=True), EN.year(2026), Language("en", True).year(2026)] == ["R8", "2026", "FY2026"]
    assert JA.year(float("nan")) == "–"


def test_dates():
    assert JA.date(datetime.date(2026, 3, 31)) == "令和8年3月31日"
    assert EN.date(datetime.date(2026, 3, 31)) == "31 March 2026"


@pytest.mark.parametrize(
    ("amount", "currency", "japanese", "english"),
    [
        (152_300_000, "yen", "152百万円", "¥152 million"),
        (15_230_000, "円", "15.2百万円", "¥15.2 million"),
        (1_523_000, "JPY", "1,523千円", "¥1.52 million"),
        (152_300, "千円", "152百万円", "¥152 million"),
        (1_523, "百万円", "1,523百万円", "¥1.52 billion"),
        (350, "万円", "3,500千円", "¥3.50 million"),
        (950, "yen", "950円", "¥950"),
        (20_000, "USD", "20千ドル", "$20,000"),
        (15, "$ million", "15.0百万ドル", "$15.0 million"),
        (15_000, "thousands of dollars", "15.0百万ドル", "$15.0 million"),
        (999_999, "$", "1,000千ドル", "$1.00 million"),
        (2_500_000, "CAD", "2,500,000CAD", "2.50 million CAD"),
        (25_000_000, "", "25.0百万", "25.0 million"),
    ],
)
def test_money_keeps_its_value_in_any_unit(amount, currency, japanese, english):
    assert (JA.money(amount, currency), EN.money(amount, currency)) == (japanese, english)


def test_the_unit_of_a_column():
    assert JA.unit(2_000, "千円") == Unit(1, "千円")
    assert JA.unit(3e8, "円") == Unit(1e6, "百万円")
    assert EN.unit(50_000, "USD") == Unit(1e3, "$ thousand")


def test_a_share_is_never_rounded_to_none_or_all():
    assert [EN.percent(share) for share in (0, 0.001, 0.456, 0.999, 1)] == ["0%", "<1%", "46%", ">99%", "100%"]


def test_a_document_keeps_its_code_its_labels_and_its_line_numbers():
    source = "# Cost {#sec-cost}\nTwo\nlines\n\n```{python}\n# Cost\n\nTwo\n```\n<!-- a\n\nCost -->\n- Cost\n- Mine\n"
    known = {"Cost": "費用", "Two lines": "二行", "Two": "二"}
    expected = "# 費用 {#sec-cost}\n二行\n\n\n```{python}\n# Cost\n\nTwo\n```\n<!-- a\n\nCost -->\n- 費用\n- Mine\n"
    assert translated(source, known.get) == expected
