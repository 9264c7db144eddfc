"""The count estimator and the eight printed transition matrices of Yasuda (2008)."""

import numpy as np

from analysis.models.markov.count_matrix import CountMatrix
from analysis.models.markov.transitions import transition_matrix
from analysis.replication.check import Check, Departure, printed

PAPER = "yasuda2008"

DEPARTURES = (
    Departure(
        PAPER,
        "Equation 5.5.9",
        "Transition probabilities come from a closed form that divides by differences between rates.",
        "That form fails when two rates are equal and loses digits when they are close, so we evaluate the same "
        "quantity without those differences.",
    ),
    Departure(
        PAPER,
        "Section 5.5.1",
        "The concrete tables add an absorbing rank beyond the worst one observed, and print a rate into it.",
        "No record can show that rate. Here the last rank of the scale absorbs, and a rate that the records cannot "
        "identify is named as such, with the one-sided limit that they do give.",
    ),
    Departure(
        PAPER,
        "Section 5.5.2",
        "Every member is taken to have been in the best rank when built.",
        "We add such pairs only where the study asks for them, because one unrecorded repair in the decades between "
        "makes the rates look low.",
    ),
    Departure(
        PAPER,
        "Chapter 7",
        "The expected path of a Markov model is described as always bending the same way.",
        "Its shape follows from the rates: it steepens wherever a fast rank follows a slow one. We draw the path and "
        "make no general claim.",
    ),
)


def checks() -> list[Check]:
    figures = printed("markov")
    example = figures["count_example"]
    counted = CountMatrix(np.array(example["counts"])).probabilities()
    fractions = [top / bottom for row in example["probabilities"] for top, bottom in row]
    found = [Check(PAPER, "Table 5.2.5", "Count matrix", fractions, counted[np.triu_indices(5)][:-1], 1e-12)]
    for table in figures["matrix"]:
        matrix = transition_matrix(table["rates"])
        cells = [cell for row in table["rows"] for cell in row]
        what = f"Transition matrix, {table['name']}"
        found.append(Check(PAPER, table["source"], what, cells, matrix[np.triu_indices_from(matrix)][:-1], 5e-5))
    return found
