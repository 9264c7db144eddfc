"""The options of `deterioration init`. `--help` loads this module, so it imports no numerical library."""

import argparse
from pathlib import Path


def add_options(init: argparse.ArgumentParser) -> None:
    init.add_argument("files", nargs="+", type=Path, metavar="FILE", help="records: text, workbook or GeoJSON")
    init.add_argument("--out", type=Path, default=Path("study.toml"), metavar="STUDY", help="default: study.toml")
    init.add_argument("--best", metavar="VALUE", help="the best rank, or high or low, where the file leaves it open")
    init.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    init.add_argument("--encoding", metavar="NAME", help="such as cp932, where the file leaves it open")
    init.add_argument("--copy-chapters", action="store_true", help="copy the chapters beside the study, for editing")


def run_init(options: argparse.Namespace) -> None:
    from analysis.scaffold.writing import init_study

    choices = {name: getattr(options, name) for name in ("best", "sheet", "encoding", "copy_chapters")}
    print(*init_study(options.files, options.out, **choices), sep="\n")
