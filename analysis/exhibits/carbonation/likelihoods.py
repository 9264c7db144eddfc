"""Why depth given age is the default likelihood, and what the choice changes."""

import numpy as np

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Caution, Figure, Paragraph, ref
from analysis.exhibits.words import fixed, listing, number, percent
from analysis.replication.carbonation import Simulation
from analysis.steps.carbonation import CarbonationResult

_NAMES = ("Depth given age", "Age given depth")


def simulation_figure(found: Simulation) -> Figure:
    """The estimates of alpha in what `simulation` returns, under both likelihoods."""
    figure, (panel,) = style.panels([""])
    figure.set_figheight(1.9)
    edges = np.linspace(0, 1.05 * np.nanmax(found.alpha), 90)
    for i, name in enumerate(_NAMES):
        counts = np.histogram(found.alpha[:, i], edges)[0]
        panel.stairs(counts, edges, fill=True, color=style.COLOURS[i], alpha=0.45 + 0.5 * i, label=name)
    panel.axvline(2, color=style.INK, linewidth=1, label="True value")
    panel.axvline(found.printed_alpha, color=style.INK, linewidth=1, linestyle=":", label="The paper's estimate")
    panel.set(xlabel="Estimate of α", ylabel="Surveys", xlim=(0, edges[-1]))
    panel.legend(loc="upper right")
    caption = f"Estimates of α from {len(found.alpha)} simulated surveys in which the root-t law is true."
    medians = [f"{name.lower()} near {fixed(x, 1)}" for name, x in zip(_NAMES, found.median_alpha, strict=True)]
    alt = f"Two histograms of the estimate of alpha: {listing(medians)}. The true value is 2."
    return Figure("fig-carbonation-simulation", caption, alt, figure, from_records=False)


def simulation_reading(found: Simulation) -> Paragraph:
    """How often each likelihood rejects a true law, in what `simulation` returns."""
    (sound, paper), rejected = found.median_alpha, found.rejected
    return Paragraph(
        f"We simulated the paper's own survey of {found.cores} cores {len(found.alpha)} times, with its ages, its "
        f"covariates and its Weibull shape of {number(found.shape)}, but with the root-t law true "
        f"({ref('fig-carbonation-simulation')}). Depth given age gave a median α of {fixed(sound, 2)}, and its 5% "
        f"test rejected the law in {percent(rejected[0], 1)} of the surveys. Age given depth gave {fixed(paper, 2)} "
        f"and rejected it in {percent(rejected[1])}. The paper's own estimate is {fixed(found.printed_alpha, 2)}."
    )


def likelihood_reading(results: list[CarbonationResult]) -> list[Block]:
    """What the other likelihood would change in this study."""
    changes = [
        f"from {fixed(result.fits.free.law().alpha, 2)} to {fixed(result.other.free.law().alpha, 2)} for {result.name}"
        for result in results
        if result.other and result.other.free.ok and result.fits.free.ok
    ]
    blocks: list[Block] = []
    if changes:
        blocks.append(Paragraph(f"In this study, the other likelihood would move α {listing(changes)}."))
    if biased := [result.name for result in results if result.model.age_given_depth]:
        blocks.append(
            Caution(
                f"The study asks for age given depth for {listing(biased)}. Unless those records are the ages at which "
                "chosen depths were reached, their α is too low, and their test and forecasts should not be relied on."
            )
        )
    return blocks
