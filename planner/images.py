"""A user's picture, decoded and written anew, so that only its pixels reach a page or a report."""

import io
import threading
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from posteriors.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_IMAGE_BYTES = 25 * 2**20
MAX_PIXELS = 50_000_000
IMAGE_LIMITS = f"{MAX_IMAGE_BYTES >> 20} MB and {MAX_PIXELS // 10**6} million pixels"
LONGEST_SIDE = 1600
"""The pixels along the longer side of a picture as it is shown: 240 per inch across a page."""

_FORMATS = ("PNG", "JPEG", "TIFF")
_LARGEST_PNG = 2**20  # bytes. A picture that needs more is a photograph, and is shown as a JPEG.
# Warning filters belong to the process, and a large picture takes hundreds of megabytes.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class CheckedImage:
    """A picture that every browser can show: upright, of 8 bits, and without metadata.

    Attributes:
        content: a PNG or a JPEG, as ``media_type`` says, of ``width`` by ``height`` pixels.
        notes: how it differs from the file in more than its size.
    """

    content: bytes
    media_type: str
    width: int
    height: int
    notes: tuple[str, ...] = ()


def decode_image(content: bytes, name: str, longest_side: int = LONGEST_SIDE) -> CheckedImage:
    """Return a PNG, JPEG or TIFF as it is to be shown, and refuse anything else.

    Args:
        content: the file. What it holds decides, and not the ending of its name.
        name: what messages call it.
        longest_side: a picture of more pixels along either side is scaled down.
    """
    from PIL import Image, ImageOps, UnidentifiedImageError

    if len(content) > MAX_IMAGE_BYTES:
        raise _too_large(name)
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about odd metadata, and sizes that are refused below
        try:
            image: Image.Image = Image.open(io.BytesIO(content), formats=_FORMATS)
            # Only the header has been read so far, so a decompression bomb does no harm.
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            is_photograph = image.format not in ("PNG", "TIFF")
            has_more = not is_photograph and getattr(image, "is_animated", False)
            image.load()
            image, notes = _in_8_bits(ImageOps.exif_transpose(image))
        except Image.DecompressionBombError:
            raise _too_large(name) from None
        except UnidentifiedImageError:
            raise InputError(
                f"{name} is not a PNG, JPEG or TIFF picture that can be read, whatever its name "
                "says. Save it as one of these."
            ) from None
        except Exception as error:  # Pillow's decoders raise errors of many kinds on a bad file.
            raise InputError(f"{name} is damaged or cut short ({error}). Save it again.") from error
        if has_more:
            notes.append("Only the first of the file's pages is shown.")
        image.thumbnail((longest_side, longest_side))
        return CheckedImage(*_encoded(image, is_photograph), *image.size, tuple(notes))


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: a picture may have {IMAGE_LIMITS}. Crop it, or save it at a lower "
        "resolution."
    )


def _in_8_bits(image: "Image") -> tuple["Image", list[str]]:
    """Return the picture in 8-bit grey or colour, on white, with a note if it had more bits."""
    import numpy as np
    from PIL import Image

    if image.mode.startswith(("I", "F")):
        # Pillow would clip these at 255, and a camera of 12 bits fills only a part of the 16.
        values = np.nan_to_num(np.asarray(image, dtype=np.float32), posinf=0, neginf=0)
        black, white = min(float(values.min()), 0), float(values.max())
        grey = np.rint((values - black) * (255 / (white - black or 1))).astype(np.uint8)
        scale = (
            f"Its values are shown on a linear scale from {black:g} (black) to {white:g} (white)."
        )
        return Image.fromarray(grey), [scale]
    if image.has_transparency_data:
        paper = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(paper, image.convert("RGBA"))
    return image.convert("L" if image.mode in ("1", "L") else "RGB"), []


def _encoded(image: "Image", is_photograph: bool) -> tuple[bytes, str]:
    """Return the pixels alone as a file, and its media type."""
    image.info.clear()
    if not is_photograph:
        image.save(png := io.BytesIO(), "PNG")
        if png.tell() <= _LARGEST_PNG:
            return png.getvalue(), "image/png"
    image.save(jpeg := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return jpeg.getvalue(), "image/jpeg"


def media_type_of(content: bytes) -> str:
    """Return the media type of what ``decode_image`` wrote, or of a figure's SVG."""
    return {b"\x89P": "image/png", b"\xff\xd8": "image/jpeg"}.get(content[:2], "image/svg+xml")
