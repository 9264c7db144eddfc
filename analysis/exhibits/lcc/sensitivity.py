"""How the choice stands up to the discount rate, the horizon, the timing and the prices."""

from collections.abc import Sequence

import numpy as np

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Bullets, Figure, Paragraph, ref, strong
from analysis.exhibits.lcc.terms import (
    NEAR_TIE,
    chance_text,
    drawn,
    lead,
    legend_under,
    line_label,
    option_name,
    rate_text,
)
from analysis.exhibits.words import listing, percent
from analysis.steps.lcc import LccResult


def _contested(results: Sequence[LccResult]) -> list[LccResult]:
    return [result for result in results if len(result.choice.candidates) > 1]


def sensitivity_reading(results: Sequence[LccResult]) -> list[Block]:
    """What would overturn each choice."""
    if not (contested := _contested(results)):
        return [Paragraph("No unit has two options to choose between.")]
    items = [" ".join([f"{strong(one.name)}:", _rates(one), *_chances(one), *_endless(one)]) for one in contested]
    text = f"A higher discount rate favours whatever spends later. {ref('fig-lcc-rates')} shows what is lost by each "
    text += "option at each rate. A method's chance of proving cheapest is summed over the ranks at which it is priced."
    return [Paragraph(text), Bullets(items)]


def _rates(result: LccResult) -> str:
    ranges = result.choice.by_rate
    if len(ranges) == 1:
        name = option_name(result, ranges[0].option)
        return f"{name} is the cheapest at every discount rate from 0 to {rate_text(ranges[0].high)}."
    first, *between, last = (
        (option_name(result, span.option), rate_text(span.low), rate_text(span.high)) for span in ranges
    )
    parts = [f"{first[0]} below a rate of {first[2]}", *(f"{name} from {low} to {high}" for name, low, high in between)]
    return f"the cheapest is {listing([*parts, f'{last[0]} from {last[1]} to at least {last[2]}'], most=6)}."


def _chances(result: LccResult) -> list[str]:
    choice, spread = result.choice, result.section.price_spread
    assert choice.best is not None
    sentences = []
    if (lead(result) or 0) < NEAR_TIE:
        sentences.append("At the study's rate it is a near tie, which cost alone should not settle.")
    varied = ["the fit", "the timing"] if len({one.rank for one in choice.candidates}) > 1 else []
    varied += [f"prices that are uncertain by {percent(spread)}"] if spread else []
    if not varied:
        return [*sentences, "The study takes its prices as exact."]
    chances: dict[str, float] = {}
    for option in choice.ranked:
        chances[option.name] = chances.get(option.name, 0) + choice.spreads[option].chance_cheapest
    likely = sorted((name for name in chances if chances[name] >= 0.01), key=lambda name: -chances[name])[:3]
    shares = listing(f"{chance_text(chances[name])} for {name}" for name in likely)
    sentences.append(f"Allowing for {listing(varied)}, the chance of proving cheapest is {shares or 'small for each'}.")
    return sentences if spread else [*sentences, "The study takes its prices as exact."]


def _endless(result: LccResult) -> list[str]:
    """A choice that a longer view overturns owes something to where the horizon cuts the renewals."""
    rate, choice = result.section.discount_rate, result.choice
    winner = min(choice.ranked, key=lambda option: option.endless_value(rate))
    if rate == 0 or winner is choice.best:
        return []
    return [f"The horizon matters too: with renewals for ever, {option_name(result, winner)} is the cheapest."]


def rate_figures(results: Sequence[LccResult]) -> list[Block]:
    """Each option's excess over the cheapest, by discount rate."""
    figures: list[Block] = []
    for suffix, page in style.in_pages(_contested(results), most=4):
        figure, panels = style.panels([result.name for result in page], height=2.3)
        for result, panel in zip(page, panels, strict=True):
            rates = np.linspace(0, result.choice.by_rate[-1].high, 101)
            least = np.min([option.present_value(rates) for option in result.choice.candidates], axis=0)
            for i, option in enumerate(drawn(result)):
                name = line_label(option_name(result, option))
                panel.plot(rates, option.present_value(rates) / least - 1, label=name, **style.series(i))
            panel.axvline(result.section.discount_rate, color=style.GREY, linewidth=0.8)
            top = min(max(panel.get_ylim()[1], 0.05), 1.0)
            panel.set(xlim=(0, rates[-1]), ylim=(-0.04 * top, top), xlabel="Discount rate", ylabel="Over the cheapest")
            style.as_percent(panel.xaxis)
            style.as_percent(panel.yaxis)
            legend_under(panel)
        caption = "How much more each option costs than the cheapest, by discount rate, up to twice the cost. "
        caption += "The upright line is the study's rate."
        alt = "Lines of excess cost against the discount rate. The cheapest option runs along zero."
        linked = any(result.case.forecast for result in page)
        figures.append(Figure(f"fig-lcc-rates{suffix}", caption, alt, figure, from_records=linked))
    return figures
