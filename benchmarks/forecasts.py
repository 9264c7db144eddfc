"""How much better than a count matrix the forecasts are, on real records that the product has not seen.

    python -m benchmarks.forecasts FOLDER [OWNER ...]

FOLDER holds the records named in docs/benchmarks.md. Each file is cut at a year and analysed by the command line, and
`tables/forecast-assets.csv` is scored on all the assets rated both in that year and in a later one, repaired or not.
The count matrix and the score are computed here, without the package. Exits with 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

FORECASTS = {"markov": "none", "history": "usual"}
_BRIDGE_PARTS = ("deck", "superstructure", "substructure")


@dataclass(frozen=True)
class Owner:
    read: Callable[[Path], pd.DataFrame]  #: with the columns `asset` and `year`, one row for each
    section: str  #: of the study, for each of `columns`, which it calls COLUMN
    columns: tuple[str, ...]
    position: Callable[[pd.Series], pd.Series]  #: from a finding to its rank, where 0 is the best
    ranks: int
    step: int  #: the years in one step of the count matrix
    splits: dict[int, list[int]]  #: for each cut-off, the years that are scored
    target: float | None = None
    years_of_work: tuple[str, ...] = ()  #: columns that may tell of work after the cut-off, which is then blanked


def _massachusetts(folder: Path) -> pd.DataFrame:
    table = pd.read_csv(folder / "massachusetts-bridges.csv", dtype=dict.fromkeys(_BRIDGE_PARTS, "Int64"))
    return table.rename(columns={"bridgeID": "asset", "data_year": "year"})


def _ontario(folder: Path) -> pd.DataFrame:
    wide = pd.read_csv(folder / "ontario-bci.csv", header=1).drop_duplicates("ID")
    wide = wide.rename(columns={"ID": "asset", "YEAR BUILT": "built"})
    table = wide.melt(["asset", "built"], [str(year) for year in range(2000, 2014)], "year", "bci")
    return table[table["bci"] > 0].astype({"year": int})


def _syracuse(folder: Path) -> pd.DataFrame:
    table = pd.concat(pd.read_csv(path) for path in sorted((folder / "syracuse").glob("RoadRatings*.csv")))
    year = pd.to_datetime(table["dateRated"], format="%m/%y", errors="coerce").dt.year
    table = table.assign(asset=table["streetID"], year=year).dropna(subset=["year", "overall"])
    return table.drop_duplicates(["asset", "year"])[["asset", "year", "overall"]].astype(int)


OWNERS = {
    "Massachusetts": Owner(
        _massachusetts,
        '[[ratings]]\nrating = "COLUMN"\nscale = [9, 8, 7, 6, 5, [4, 3, 2, 1, 0]]\n'
        'built = "year_built"\nrebuilt = "year_rebuilt"',
        _BRIDGE_PARTS,
        lambda rating: 9 - rating.clip(lower=4),
        ranks=6,
        step=1,
        splits={2006: [2011], 2008: [2016], 2011: [2016]},
        target=0.01,
        years_of_work=("year_built", "year_rebuilt"),
    ),
    "Ontario": Owner(
        _ontario,
        '[[measurements]]\nvalue = "COLUMN"\nworse = "lower"\nrank_width = 10\nrank_start = 100\nrank_end = 50\n'
        'built = "built"',
        ("bci",),
        lambda index: ((100 - index) // 10).clip(upper=5),
        ranks=6,
        step=2,
        splits={2006: [2012], 2007: [2013], 2008: [2012], 2009: [2013]},
        target=0.18,
        years_of_work=("built",),
    ),
    "Syracuse": Owner(
        _syracuse,
        '[[ratings]]\nrating = "COLUMN"\nscale = [10, 9, 8, 7, 6, 5, 4, [3, 2, 1, 0]]',
        ("overall",),
        lambda rating: 10 - rating.clip(lower=3),
        ranks=8,
        step=2,
        splits={2011: [2013, 2015], 2012: [2014], 2013: [2015]},
    ),
}


def write_study(owner: Owner, table: pd.DataFrame, cutoff: int, folder: Path) -> Path:
    """With the records as they stood at the end of `cutoff`."""
    known = table[table["year"] <= cutoff].copy()
    for column in owner.years_of_work:
        year = pd.to_numeric(known[column]).astype("Int64")
        known[column] = year.where(year <= cutoff)
    known.to_csv(folder / "records.csv", index=False)
    years = [year - cutoff for year in owner.splits[cutoff]]
    keys = f'name = "COLUMN"\nfile = "records.csv"\nasset = "asset"\ntime = "year"\nforecast_years = {years}\n'
    sections = (f"{owner.section}\n{keys}".replace("COLUMN", column) for column in owner.columns)
    (folder / "study.toml").write_text("\n".join(sections), encoding="utf-8")
    return folder / "study.toml"


def by_command(study: Path, out: Path) -> None:
    command = [sys.executable, "-m", "analysis", "analyze", str(study), "--only", "markov", "--out", str(out)]
    if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        sys.exit(done.stderr)


def count_matrix(ranks: pd.DataFrame, owner: Owner, years: int) -> np.ndarray:
    """A power of the shares of all the steps in `ranks`, which has one row an asset and one column a year."""
    counts = np.zeros((owner.ranks, owner.ranks))
    for year in ranks.columns.intersection(ranks.columns - owner.step):
        np.add.at(counts, tuple(ranks[[year, year + owner.step]].dropna().to_numpy(dtype=int).T), 1)
    counts += np.diag(counts.sum(axis=1) == 0)
    return np.linalg.matrix_power(counts / counts.sum(axis=1, keepdims=True), years // owner.step)


def ranked_probability_score(chances: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Of each asset: 0 is perfect and 1 the worst."""
    return ((chances.cumsum(axis=1) - (np.arange(chances.shape[1]) >= seen[:, None])) ** 2)[:, :-1].mean(axis=1)


def scores(
    owner: Owner, table: pd.DataFrame, cutoff: int, analyze: Callable[[Path, Path], object] = by_command
) -> Iterator[pd.DataFrame]:
    """For each column and later year, a table of each asset's scores. One with no forecast has none."""
    with tempfile.TemporaryDirectory() as name:
        analyze(write_study(owner, table, cutoff, Path(name)), Path(name, "out"))
        forecasts = pd.read_csv(Path(name, "out/tables/forecast-assets.csv"), dtype={"asset": str, "rank": str})
    for column in owner.columns:
        found = table.assign(position=owner.position(table[column].astype(float)), asset=table["asset"].astype(str))
        ranks = found.pivot(index="asset", columns="year", values="position")
        for year in owner.splits[cutoff]:
            both = ranks[[cutoff, year]].dropna().astype(int)
            before, seen = both.to_numpy().T
            chances = {"count_matrix": count_matrix(ranks.loc[:, :cutoff], owner, year - cutoff)[before]}
            rows = forecasts[(forecasts["dataset"] == column) & (forecasts["years"] == year - cutoff)]
            for model, repairs in FORECASTS.items():
                own = rows[(rows["model"] == model) & (rows["repairs"] == repairs)]
                wide = own.pivot(index="asset", columns="position", values="chance")
                chances[model] = wide.reindex(index=both.index, columns=range(owner.ranks)).to_numpy()
            scored = {model: ranked_probability_score(chance, seen) for model, chance in chances.items()}
            yield pd.DataFrame({"split": f"{column}, {cutoff} to {year}", "asset": both.index, **scored})


def gain(scored: pd.DataFrame, model: str) -> tuple[float, float, float]:
    """The fall in the mean score over the splits, as a share of the count matrix's, with 95% limits.

    The limits come from resampling the assets. NaN unless every asset has a forecast.
    """
    if scored[model].isna().any():
        return np.nan, np.nan, np.nan
    shares = scored[[model, "count_matrix"]].div(scored.groupby("split")["asset"].transform("size"), axis=0)
    by_asset = shares.groupby(scored["asset"]).sum().to_numpy()
    drawn = np.random.default_rng(1).poisson(1, (2000, len(by_asset))) @ by_asset
    low, high = np.quantile(1 - drawn[:, 0] / drawn[:, 1], [0.025, 0.975])
    return 1 - by_asset[:, 0].sum() / by_asset[:, 1].sum(), low, high


def _row(name: str, scored: pd.DataFrame) -> str:
    score = scored.groupby("split")["count_matrix"].mean().mean()
    markov, (history, low, high) = gain(scored, "markov")[0], gain(scored, "history")
    cells = f"{name} | {scored['asset'].nunique():,} | {score:.4f} | {markov:.1%}"
    return f"| {cells} | {history:.1%} ({low:.1%} to {high:.1%}) |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("owners", nargs="*", metavar="OWNER", help=f"some of {', '.join(OWNERS)}; by default all")
    parser.add_argument("--splits", action="store_true", help="print each split too")
    options, missed = parser.parse_args(), False
    if unknown := set(options.owners) - set(OWNERS):
        parser.error(f"there is no owner {', '.join(unknown)}")
    print("| Records | Assets | Count matrix's score | Markov model's gain | History model's gain |")
    print("|---|--:|--:|--:|--:|")
    for name in options.owners or OWNERS:
        owner = OWNERS[name]
        table = owner.read(options.folder)
        splits = [split for cutoff in owner.splits for split in scores(owner, table, cutoff)]
        scored = pd.concat(splits, ignore_index=True)
        print(_row(name, scored), flush=True)
        for split in splits if options.splits else ():
            print(_row(split["split"].iloc[0], split), flush=True)
        missed |= owner.target is not None and not gain(scored, "history")[0] >= owner.target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
