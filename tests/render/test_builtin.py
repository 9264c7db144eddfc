"""The syntax that the built-in renderer takes, and the syntax that it refuses."""

import os
import random
import string
from pathlib import Path

import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from analysis.errors import InputError
from analysis.render import RenderError
from analysis.render.literal import literal
from analysis.render.syntax import Cell, parse
from tests.render.books import Page, cell, has_empty_box, pdf_pages, render, squeezed, write_book

EDITED = f"""# Site visit {{#sec-visit}}

<!-- a note to ourselves -->
A footnote.[^1] See @tbl-plain, [-@fig-photo], [Plate @fig-plot], [@tbl-frame; @sec-visit] and @sec-aside.

[^1]: Below the line.

| Pier | Depth |
|------|------:|
| North | 12 |

: Soundings {{#tbl-plain}}

![The north pier](写真 1.png){{#fig-photo fig-alt="Rust" width=40%}}

![Without a number](写真%201.png){{width=2cm}}

::: {{.callout-note}}
## Tide
Low water.
:::

::: {{.callout-warning title="Access"}}
By boat.
:::

## Aside {{#sec-aside .unnumbered}}

> Quoted.

---

Term
:   Its meaning.

```toml
shown = "`{{python}} 1 / 0`"
```

{cell("print('printed <b>')", "echo: false")}
{cell("print('silenced')", "output: false")}
{cell("1 / 0", "eval: false", "code-fold: show")}
{cell("import matplotlib.pyplot as plt; plt.plot([1, 2])", "label: fig-plot", "fig-cap: A *rising* line")}
{cell("import pandas as pd; pd.DataFrame({'a|b': ['@x'], 'n': 2.5})", "label: tbl-frame", "tbl-cap: Frame")}
{cell("sorted({3, 1})")}
{cell("'hidden by the semicolon';")}
Inline `{{python}} "*@a*"`.
"""


def test_the_syntax_that_an_editor_would_add(tmp_path):
    source = write_book(tmp_path / "book", visit=EDITED)
    Image.new("RGB", (40, 20)).save(source / "report" / "写真 1.png")
    (source / "index.qmd").write_bytes("\ufeff# Summary {.unnumbered}\r\n\r\nFrom Notepad.\r\n".encode())
    stage = render(source)
    page = Page(stage)
    for text in map(squeezed, (page.text, "".join(pdf_pages(stage)))):
        for wanted in [
            "See Table 1.1, 1.1, Plate 1.2, Table 1.2, Chapter 1 and Aside.",
            "Below the line.",
            "Table 1.1 Soundings Pier Depth North 12",
            "Figure 1.1 The north pier Without a number",
            "Tide Low water. Access By boat.",
            'shown = "`{python} 1 / 0`"',
            "printed <b>",
            "Figure 1.2 A rising line",
            "Table 1.2 Frame a|b n 0 @x 2.5 [1, 3] Inline *@a*.",
            "From Notepad.",
        ]:
            assert squeezed(wanted) in text
        assert "silenced" not in text and "ourselves" not in text
    assert page.all("img")[0]["alt"] == "Rust"
    assert all(image["src"].startswith("data:image/") for image in page.all("img"))
    assert "printed" not in page.parts["details"] and "silenced" in page.parts["details"]
    assert sum("open" in details for details in page.all("details")) == 1
    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    assert len(ids) == len(set(ids))
    assert {link["href"][1:] for link in page.all("a")} <= set(ids)


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("{{< include other.qmd >}}", 3, "shortcodes"),
        ("```{r}\n1\n```", 3, r"\{r\} block"),
        ("```{mermaid}\ngraph\n```", 3, "mermaid"),
        ("```{=html}\n<p>\n```", 3, "=html"),
        ("It is `{r} 1`.", 3, "inline"),
        ("```{python}\n1", 3, "never closed"),
        (cell("1", "echo: false", "ecco: true"), 5, 'Did you mean "echo"'),
        (cell("1", "echo: fenced"), 4, "echo: fenced"),
        (cell("1", "echo false"), 4, "options are not valid"),
        ("Text.\n\n::: {.panel-tabset}\nText.\n:::", 5, "panel-tabset"),
        ("::: {#fig-pair layout-ncol=2}\nText.\n:::", 3, "fig-pair"),
        ("::: {.callout-note collapse=true}\nText.\n:::", 3, "collapse"),
        ("Text.\n\n::: {.callout-note}\nNever closed.", 5, "never closed"),
        ("Text.\nA <b>bold</b> word.", 4, "raw html"),
        ("Text.\n\n\\newpage", 5, "raw tex"),
        ("A [red]{.red} word.", 3, "class or a style"),
        ("![Map](https://example.invalid/map.png)", 3, "not in the report's folder"),
        ("Text.\n\n![Map](map.png)", 5, "no image"),
        ("Text.\n\n$$\n\\nonsense{x}\n$$", 6, "equation cannot be read"),
        ("## A {#sec-a}\n\n## B {#sec-a}", 3, "used twice"),
        ("See @sec-one-b.\nAnd @sec-one.\n\n## B {#sec-one-b}", 4, "nothing has the label #sec-one\\."),
        ("Text.\n\n" + cell("print('See @tbl' + '-gone.')", "output: asis"), 7, "tbl-gone"),
    ],
)
def test_other_syntax_is_refused_by_file_and_line(tmp_path, body, line, cause):
    with pytest.raises(InputError, match=f"^report/one.qmd, line {line}: .*{cause}"):
        render(write_book(tmp_path / "book", one=f"# First\n\n{body}\n"), formats=["pdf"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (cell("x = 1\nx +"), "line 5: .*SyntaxError"),
        (cell("def f():\n    return {}['key']") + cell("f()"), "line 5: .*KeyError"),
        ("Text.\nIt is `{python} secret`.", "line 4: .*NameError"),
        (cell("raise SystemExit(0)"), "line 4: .*SystemExit"),
    ],
)
def test_a_failing_cell_names_its_line_and_leaves_the_process_as_it_was(tmp_path, body, message):
    source = write_book(tmp_path / "book", one="# First\n\n" + cell("secret = 1"), two=f"# Second\n\n{body}\n")
    before = Path.cwd(), dict(os.environ)
    with pytest.raises(RenderError, match=f"^report/two.qmd, {message}"):
        render(source, environment={"EXTRA": "1"})
    assert (Path.cwd(), dict(os.environ)) == before


@pytest.mark.parametrize(("form", "file"), [("html", "index.html"), ("pdf", "report.pdf")])
def test_a_format_gives_one_file_and_the_same_bytes_each_time(tmp_path, form, file):
    source, steps = write_book(tmp_path / "book", one="# 橋\n"), []
    stage = render(source, formats=[form], progress=lambda *step: steps.append(step))
    first = (stage / file).read_bytes()
    assert [path.name for path in stage.iterdir()] == [file]
    assert (render(source, formats=[form]) / file).read_bytes() == first
    assert steps == [
        ("Writing summary", 0),
        ("Writing one", 0.25),
        ("Writing references", 0.5),
        (f"Typesetting {file}", 0.75),
    ]


def test_random_punctuation_comes_out_as_it_went_in(tmp_path):
    generator = random.Random(1)
    pieces = [*string.punctuation, *"a1 ", "--", "...", "1. ", "http://", "橋", "’", "“", "-?", "- ", "= ", "+ ", "/ "]
    texts = ["".join(generator.choices(pieces, k=generator.randint(1, 6))) + "z" for _ in range(600)]
    forms = ["{}", "**b**{}", "- {}", "@sec-one&#32;{}"]
    body = "\n\n".join(f"Q{i}\n\n" + forms[i % 4].format(literal(text).strip()) for i, text in enumerate(texts))
    stage = render(write_book(tmp_path / "book", one="# First {#sec-one}\n\n" + body))
    for seen in (squeezed(Page(stage).text), squeezed("".join(pdf_pages(stage)))):
        assert [text for text in texts if squeezed(text) not in seen] == []


@given(
    st.lists(st.sampled_from(["```{python}", "```", "````", "~~~", "#| echo: false", "#| [", "x", "", ":::", "---"]))
)
def test_any_chapter_is_split_or_refused(lines):
    try:
        pieces = parse("a.qmd", "\n".join(lines))
    except InputError as error:
        assert error.place.startswith("a.qmd, line ")
        return
    for piece in pieces:
        text = piece.code if isinstance(piece, Cell) else piece.text
        assert "\n".join(lines[piece.line - 1 :]).startswith(text)


def test_an_offices_own_character_is_a_box_and_not_a_ligature(tmp_path):
    stage = render(write_book(tmp_path / "book", one="# First\n\n松本\ue000橋\n"), formats=["pdf"])
    assert has_empty_box(pypdf.PdfReader(stage / "report.pdf").pages[-1])
