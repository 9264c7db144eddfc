"""Seeded synthetic records for the speed benchmarks."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from analysis.resources import EXAMPLE

_NAMES = ["member", "berth", "span", "plate", "point", "lane", "pole"]
_RATES = np.array([0.3, 0.2, 0.15, 0.1, 0.08])


def rank_pairs(n: int) -> pd.DataFrame:
    """Six ranks, a continuous and a binary covariate on every rate, and intervals that all differ."""
    rng = np.random.default_rng(1)
    x, z, interval, before = rng.normal(size=n), rng.integers(0, 2, n), rng.uniform(1, 6, n), rng.integers(0, 5, n)
    rates = _RATES * np.exp(np.outer(x, [0.3, 0.2, 0.1, 0.2, 0.3]) + np.outer(z, [-0.2, 0.3, 0.1, -0.3, 0.2]))
    stays = np.where(np.arange(5) >= before[:, None], rng.exponential(1 / rates), 0)
    after = (stays.cumsum(axis=1) < interval[:, None]).sum(axis=1)
    return pd.DataFrame({"before": before, "after": after, "interval": interval, "x": x, "z": z})


def _covariates(rng: np.random.Generator, n: int) -> pd.DataFrame:
    return pd.DataFrame({"x": rng.normal(size=n), "y": rng.uniform(size=n), "z": rng.integers(0, 2, n)})


def lifetimes(n: int) -> pd.DataFrame:
    """Weibull lives, each inspected at its own spacing until about age 40."""
    rng = np.random.default_rng(2)
    table = _covariates(rng, n)
    life = 25 * np.exp(table.to_numpy() @ [0.3, -0.4, 0.2]) * rng.weibull(2, n)
    spacing = rng.uniform(2, 6, n)
    lower = np.minimum(life, 40) // spacing * spacing
    return table.assign(lower=lower, upper=np.where(life < lower + spacing, lower + spacing, np.inf))


def counts(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(3)
    table = _covariates(rng, n)
    return table.assign(count=rng.poisson(np.exp(0.5 + table.to_numpy() @ [0.3, -0.4, 0.2])))


def inventory(folder: Path, assets: int, years: int = 30) -> Path:
    """Write a file with a row for each asset and year, one year after another, and its study. Returns the study."""
    rng = np.random.default_rng(4)
    names = np.array([f"B{number:09d}" for number in rng.permutation(assets)])
    table = pd.DataFrame(
        {"asset": names, "built": rng.integers(1930, 1990, assets), "highway": rng.integers(0, 2, assets)}
    )
    rank = rng.integers(0, 4, assets)
    for year in range(years):
        rows = table.assign(year=1995 + year, deck=pd.arrays.IntegerArray(9 - rank, rng.random(assets) < 0.01))
        rows.to_csv(folder / "inventory.csv", mode="a" if year else "w", header=not year, index=False)
        rank = rank + (rng.random(assets) < np.append(_RATES, 0)[rank] * (0.5 + 0.2 * table["highway"].to_numpy()))
        rank[(rank > 2) & (rng.random(assets) < 0.03)] = 1  # repairs
    keys = (
        'asset = "asset"\ntime = "year"\nbuilt = "built"\nrating = "deck"\ncovariates = ["highway"]\nthresholds = [5]'
    )
    text = f'synthetic = true\n[[ratings]]\nname = "deck"\nfile = "inventory.csv"\nscale = [9, 8, 7, 6, 5, 4]\n{keys}\n'
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def enlarged_example(folder: Path, times: int) -> None:
    """The example with each asset many times over. Days and depths vary, so that the copies do not all merge."""
    rng = np.random.default_rng(5)
    for file in EXAMPLE.parent.glob("costs-*.csv"):
        shutil.copy(file, folder)
    for file in EXAMPLE.parent.glob("synthetic-*.csv"):
        one = pd.read_csv(file, dtype=str, keep_default_na=False)
        table, copy = pd.concat([one] * times, ignore_index=True), pd.Series(np.arange(times).repeat(len(one)))
        for column in table.columns.intersection(_NAMES):
            table[column] += "-" + copy.astype(str)
        for column in table.columns.intersection(["depth_mm", "depth_m", "area_m2"]):
            table[column] = (table[column].astype(float) * rng.lognormal(0, 0.02, len(table))).round(2)
        if "inspected" in table and "-" in table["inspected"][0]:
            table["inspected"] = pd.to_datetime(table["inspected"]) + pd.to_timedelta(3 * copy, unit="D")
        table.to_csv(folder / file.name, index=False)
    study = EXAMPLE.read_text(encoding="utf-8")
    study = re.sub(r"(?m)^((?:budget|renewals_per_year) = )([\d_]+)", lambda m: f"{m[1]}{int(m[2]) * times}", study)
    (folder / "study.toml").write_text(study, encoding="utf-8")


def towns(folder: Path, levels: int = 100, assets: int = 9_000) -> None:
    """Three inspections of each asset on five ranks, so two pairs. `towns.toml` has the town as a covariate, and
    `plain.toml` has none. The towns differ in size as real ones do, so the smallest leave some rates open."""
    rng = np.random.default_rng(6)
    share = rng.lognormal(0, 0.8, levels)
    town, built = rng.choice(levels, assets, p=share / share.sum()), rng.integers(1960, 2008, assets)
    rates = np.array([0.06, 0.04, 0.03, 0.025]) * np.exp(rng.normal(0, 0.3, levels))[town, None]
    entered = built[:, None] + rng.exponential(1 / rates).cumsum(axis=1)
    year, visits = rng.integers(2009, 2014, assets), []
    for _ in range(3):
        rank = 1 + (entered < year[:, None]).sum(axis=1)
        columns = {"asset": np.arange(assets), "town": [f"town {n}" for n in town], "built": built}
        visits.append(pd.DataFrame(columns | {"year": year, "rank": rank}))
        year = year + rng.integers(4, 7, assets)
    pd.concat(visits).to_csv(folder / "towns.csv", index=False)
    keys = 'asset = "asset"\ntime = "year"\nbuilt = "built"\nrating = "rank"\nscale = [1, 2, 3, 4, 5]\nthresholds = [3]'
    plain = f'synthetic = true\n[[ratings]]\nname = "bridges"\nfile = "towns.csv"\n{keys}\n'
    (folder / "plain.toml").write_text(plain, encoding="utf-8")
    (folder / "towns.toml").write_text(plain + 'covariates = ["town"]\n', encoding="utf-8")


def workbooks(folder: Path) -> None:
    """400 pairs as .xlsx and as .ods, each clean and with a stray cell at AR1048576, and a study for each."""
    table = rank_pairs(400)[["before", "after", "interval"]]
    rows = [list(table), *table.to_numpy().tolist()]
    keys = 'scale = [0, 1, 2, 3, 4, 5]\nbefore = "before"\nafter = "after"\ninterval = "interval"\n'
    for name in ("clean", "stray"):
        with xlsxwriter.Workbook(folder / f"{name}.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name == "stray":
                sheet.write("AR1048576", "x")
        _write_ods(folder / f"{name}.ods", rows, name == "stray")
        for kind in ("xlsx", "ods"):
            study = f'synthetic = true\n[[ratings]]\nname = "walls"\nfile = "{name}.{kind}"\n{keys}'
            (folder / f"{name}-{kind}.toml").write_text(study, encoding="utf-8")


def _write_ods(path: Path, rows: list[list[object]], stray: bool) -> None:
    def cell(value: object) -> str:
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    if stray:
        body += f'<table:table-row table:number-rows-repeated="{2**20 - 1 - len(rows)}"><table:table-cell/>'
        body += '</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="43"/>'
        body += f"{cell('x')}</table:table-row>"
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{space}="{oasis}:{space}:1.0"' for space in ("office", "table", "text"))
    sheet = f'<office:spreadsheet><table:table table:name="Sheet1">{body}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{oasis}:manifest:1.0"/>')
        content = f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>"
        archive.writestr("content.xml", content)
