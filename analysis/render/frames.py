"""What both renderers put round a document's text: its template, its cover, and the words of its captions."""

import json
import shutil
from pathlib import Path

from analysis.render.literal import printable
from analysis.render.project import PLAN, STYLE, Plan, Project

_PLAN_FRAME = "plan-frame.typ"
CALLOUTS = ("note", "tip", "warning", "caution", "important")
_WORDS = {
    "en": ("Figure", "Table", "Equation", "Section", "Note", "Tip", "Warning", "Caution", "Important"),
    "ja": ("図", "表", "式", "項目", "注記", "参考", "警告", "注意", "重要"),
}


def words(project: Project) -> dict[str, str]:
    """By the prefix of a label or the kind of a callout. The technical report is in English."""
    language = project.document.language if isinstance(project.document, Plan) else "en"
    return dict(zip(("fig", "tbl", "eq", "sec", *CALLOUTS), _WORDS[language], strict=True))


def template(project: Project, form: str) -> str:
    """Pandoc's template. For the technical report Quarto has its own."""
    if project.is_plan:
        return PLAN.with_suffix(".html").as_posix() if form == "html" else _PLAN_FRAME
    return (STYLE / ("page.html" if form == "html" else "document.typ")).as_posix()


def cover(project: Project) -> dict[str, str]:
    return {key: printable(text) for key, text in vars(project.document.cover).items()}


def prepare(project: Project) -> None:
    (project.folder / "cover.json").write_text(json.dumps(cover(project)), encoding="utf-8")
    shutil.copyfile(Path(__file__).with_name(_PLAN_FRAME), project.folder / _PLAN_FRAME)
