"""Quarto runs this before and after a render, to gather the fonts and to finish the pages."""

import os
import sys
from pathlib import Path

sys.path.append(str(Path.cwd()))  # in a checkout, the package need not be installed

from analysis.render import fonts, site

if sys.argv[1] == "before":
    fonts.gather(Path.cwd())
else:
    site.finish(Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]))
