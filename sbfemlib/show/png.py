"""PNG encoding: quick for a live figure, small for a stored one."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

from .style import styled


def quick(pixels: np.ndarray) -> bytes:
    """Encode (height, width, 4) bytes with the least effort that still makes them small."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()


def with_palette(picture: Image.Image, colours: int = 256) -> Image.Image:
    """The picture in few colours. Maximum coverage keeps those of thin lines."""
    picture = picture.convert("RGB")
    reduced = picture.quantize(colours, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    # The reduction shifts colours slightly, which shows only on the white background.
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    lightest = palette.sum(axis=1).argmax()
    if palette[lightest].min() > 240:
        palette[lightest] = 255
    reduced.putpalette(palette.ravel().tolist())
    return reduced


def small(png: bytes) -> bytes:
    """The same picture in about a third of the space. A film is left as it is."""
    picture = Image.open(io.BytesIO(png))
    if getattr(picture, "is_animated", False):
        return png
    white = Image.new("RGBA", picture.size, "white")
    file = io.BytesIO()
    with_palette(Image.alpha_composite(white, picture.convert("RGBA"))).save(
        file, "png", optimize=True
    )
    return min(file.getvalue(), png, key=len)


def embedded(make: Callable[[], Any], description: str) -> str:
    """HTML that holds the figure that `make` returns. It leaves matplotlib as it found it."""
    file = io.BytesIO()
    with styled():
        fig = make()
        plt.close(fig)
        fig.savefig(file, format="png", dpi=100)
    source = "data:image/png;base64," + base64.b64encode(small(file.getvalue())).decode()
    return f'<img alt="{description}" style="max-width:100%" src="{source}">'
