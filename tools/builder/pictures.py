"""Smaller PNGs."""

import io

from PIL import Image


def in_256_colours(png: bytes) -> bytes:
    """The picture in about a third of the bytes, which pays for twice the sharpness."""
    with Image.open(io.BytesIO(png)) as picture:
        # The quicker method, an octree, turns a heatmap's palest cells white.
        reduced = picture.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
        content = io.BytesIO()
        reduced.save(content, "png", dpi=picture.info.get("dpi"))
    return content.getvalue()
