"""A reader who opens the report at a chapter of money learns there that the prices are invented."""

import pytest

from tests.chapters import chapter_text
from tests.plans import MONEY, town


@pytest.mark.parametrize("chapter", ["lcc", "programme"])
@pytest.mark.parametrize("invented", ["true", "false"])
def test_the_chapters_of_money_say_so(tmp_path, chapter, invented):
    run = town(tmp_path, "en", MONEY.replace("invented_prices = true", f"invented_prices = {invented}"))
    assert ("invented" in chapter_text(chapter, run)) == (invented == "true")
