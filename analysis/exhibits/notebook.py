"""Blocks as a Jupyter notebook shows them. References keep their labels, since a notebook numbers nothing."""

import base64
import io
from html import escape

from analysis.exhibits.blocks import FENCE, Block, Bullets, Figure, Table


def notebook_html(block: Block, synthetic: bool) -> str:
    if not isinstance(block, Table | Figure):
        lines = block.items if isinstance(block, Bullets) else [getattr(block, "text", "")]
        return "".join(map(_paragraph, lines))
    caption = _paragraph(block.caption + (" Synthetic records." if synthetic and block.from_records else ""))
    if isinstance(block, Table):
        return caption + block.cells.map(_plain).to_html(index=False)
    block.drawing.savefig(image := io.BytesIO(), format="png", dpi=120)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<img src="{source}" alt="{escape(_plain(block.alt))}">{caption}'


def _plain(text: object) -> str:
    return str(text).replace(f"{FENCE}**{FENCE}", "").replace(FENCE, "")


def _paragraph(text: str) -> str:
    return f"<p>{escape(_plain(text))}</p>"
