"""Every message of the package and of the plan's source has its Japanese, with the same placeholders."""

import re
from collections import defaultdict

from babel.messages.extract import extract_from_dir

from analysis.language import Language
from analysis.language.catalogues import entries, first_form, translations
from analysis.language.prose import passages
from analysis.resources import ROOT

KEYWORDS = {"say": (1,), "mark": (1,), "plural": (1, 2)}
PLACEHOLDER = re.compile(r"`[^`]*`|\{[^{}]*\}|@(?:sec|fig|tbl)-[a-z0-9-]+")


def messages():
    """Each message's forms, with a place where it stands."""
    found = {}
    for file, line, message, *_ in extract_from_dir(ROOT / "analysis", keywords=KEYWORDS):
        found[(message,) if isinstance(message, str) else tuple(message)] = f"{file}:{line}"
    for path in (ROOT / "report" / "plan").glob("*.qmd"):
        for passage in passages(path.read_text(encoding="utf-8")):
            found[(passage.message,)] = f"{path.name}:{passage.lines.start + 1}"
    return found


def faults(used, known):
    for forms, place in used.items():
        if forms[0] not in known:
            yield f"{place}: untranslated: {forms[0]}"
        elif set(PLACEHOLDER.findall(forms[-1])) != set(PLACEHOLDER.findall(known[forms[0]])):
            yield f"{place}: other placeholders: {forms[0]}"
    yield from (f"not used: {message}" for message in known.keys() - {forms[0] for forms in used})


def test_the_catalogues_match_the_messages():
    assert not (found := list(faults(messages(), translations("ja")))), "\n".join(found)


def test_each_kind_of_fault_is_found():
    used = {("New",): "a:1", ("{n} job", "{n} jobs"): "a:2", ("See @sec-cost",): "a:3", ("In {year}",): "a:4"}
    known = {"{n} job": "{count}件", "See @sec-cost": "参照", "In {year}": "{year}に", "Old": "旧"}
    assert list(faults(used, known)) == [
        "a:1: untranslated: New",
        "a:2: other placeholders: {n} job",
        "a:3: other placeholders: See @sec-cost",
        "not used: Old",
    ]


def test_topics_that_share_a_message_agree_on_it():
    texts = defaultdict(set)
    for _, entry in entries("ja"):
        texts[first_form(entry.id)].add(first_form(entry.string))
    assert {message: found for message, found in texts.items() if len(found) > 1} == {}


def test_english_is_left_as_it_is():
    assert Language("en").plural("{n} job in {year}", "{n} jobs in {year}", 1200, year="{x}") == "1,200 jobs in {x}"
    assert Language("en").plural("{n} job", "{n} jobs", 1.2) == "1 job"
