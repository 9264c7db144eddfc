"""Invented inspections whose right reading is known, and the reading that `init` leads to."""

import tomllib

import numpy as np
import pandas as pd

from analysis.scaffold import init_study
from analysis.steps.datasets import datasets
from analysis.steps.run import Run
from analysis.study import load_study


def panel(assets=80, rounds=(2010, 2015, 2020), seed=1):
    """`year` lies in the five from each round. `rank` runs from 1 to 4, and `mm` grows with age."""
    rng = np.random.default_rng(seed)
    asset = np.repeat(np.arange(assets), len(rounds))
    table = pd.DataFrame({"id": [f"B-{i:03}" for i in asset], "built": rng.integers(1955, 2005, assets)[asset]})
    table["year"] = np.tile(rounds, assets) + rng.integers(0, 5, assets)[asset]
    table["month"], table["round"] = rng.integers(1, 13, len(asset)), np.tile(np.arange(len(rounds)) + 1, assets)
    table["age"] = table["year"] - table["built"]
    arrivals = rng.gamma(3, [9, 7, 7], (assets, 3)).cumsum(axis=1)[asset]
    table["rank"] = 1 + (table["age"].to_numpy()[:, None] >= arrivals).sum(axis=1)
    table["mm"] = (table["age"] * rng.lognormal(-3, 0.3, assets)[asset] + rng.normal(0, 0.02, len(asset))).round(2)
    table["length"] = (rng.lognormal(3, 0.6, assets).round(1))[asset]
    table["class"] = rng.integers(1, 5, assets)[asset]
    table["roman"] = table["rank"].map(dict(enumerate("ⅠⅡⅢⅣ", start=1)))
    return table


def pick(table, **headers):
    """Columns under new headers. A value is a header, or a header with the cells."""
    named = [(own, table[key]) if isinstance(own, str) else own for key, own in headers.items()]
    return pd.DataFrame(dict(named))


def started(folder, files, **options):
    """The study as a dict, and what the user was told. `files` is a table, or tables by file name."""
    files = files if isinstance(files, dict) else {"records.csv": files}
    for name, table in files.items():
        table.to_csv(folder / name, index=False)
    told = init_study([folder / name for name in files], folder / "study.toml", **options)
    return tomllib.loads((folder / "study.toml").read_text(encoding="utf-8")), "\n".join(told)


def read(folder):
    return datasets(Run(load_study(folder / "study.toml")))


def assert_read_as(dataset, truth, ages=True, dated=True):
    """Every inspection of `truth` is there, with its rank or value, its year and its age."""
    found = dataset.inspections
    assert (len(found), len(dataset.stock)) == (len(truth), truth["id"].nunique())
    ours = {"finding": found.value if found.value is not None else found.rank + truth["rank"].min()}
    theirs = {"finding": truth["mm" if found.value is not None else "rank"]}
    if dated:
        ours["year"], theirs["year"] = np.floor(found.time), truth["year"]
    if ages:
        ours["age"], theirs["age"] = np.floor(found.age), truth["age"]
    ours, theirs = (pd.DataFrame(one).sort_values(list(one)).to_numpy(float) for one in (ours, theirs))
    np.testing.assert_allclose(ours, theirs)
