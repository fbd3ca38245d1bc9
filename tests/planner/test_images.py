"""Pictures are taken by decoding them, and only their pixels are passed on."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from planner import InputError
from planner.images import LONGEST_SIDE, MAX_IMAGE_BYTES, decode_image


def saved(image, format, **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def shown(content):
    return np.asarray(Image.open(io.BytesIO(decode_image(content, "a").content)))


NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (30, 40, 3), dtype=np.uint8))


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_a_small_picture_keeps_every_pixel(format):
    assert (shown(saved(NOISE, format)) == np.asarray(NOISE)).all()


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGBA", "CMYK", "I", "F"])
def test_every_mode_of_a_tiff_is_taken(mode):
    assert shown(saved(NOISE.convert(mode), "TIFF")).shape[:2] == (30, 40)


@pytest.mark.parametrize(("format", "kind"), [("PNG", "<u2"), ("TIFF", "<u2"), ("TIFF", ">u2")])
def test_twelve_bits_in_sixteen_are_spread_over_all_greys(format, kind):
    content = saved(Image.fromarray(np.array([[0, 1000, 3000, 4000]], dtype=kind)), format)
    assert shown(content).tolist() == [[0, 64, 191, 255]]
    assert "0 (black) to 4000 (white)" in decode_image(content, "a").notes[0]


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_a_picture_is_turned_upright_and_loses_all_but_its_pixels(format):
    image, exif = Image.new("L", (40, 16)), Image.Exif()
    image.paste(255, (0, 0, 16, 16))
    exif[0x0112], exif[0x010E] = 6, "a secret"  # to be turned clockwise; a description
    content = saved(image, format, exif=exif) + b"<script>"
    pixels, passed_on = shown(content), decode_image(content, "a").content
    assert pixels.shape == (40, 16) and pixels[:14].min() > 200 > 50 > pixels[18:].max()
    assert b"secret" not in passed_on and b"<script>" not in passed_on


def test_of_several_pages_the_first_is_shown_and_that_is_said():
    content = saved(NOISE, "TIFF", save_all=True, append_images=[Image.new("RGB", (5, 5))])
    assert shown(content).shape == (30, 40, 3) and "first" in decode_image(content, "a").notes[0]


def test_what_is_transparent_is_white():
    assert shown(saved(Image.new("RGBA", (2, 2)), "PNG")).min() == 255


def test_a_large_picture_is_scaled_down():
    found = decode_image(saved(Image.new("L", (2 * LONGEST_SIDE, 100)), "PNG"), "a")
    assert (found.width, found.height) == (LONGEST_SIDE, 50)


def claiming(side):
    """A tiny PNG whose header says that it is a square of this side."""
    content = saved(NOISE, "PNG")
    header = b"IHDR" + struct.pack(">II", side, side) + content[24:29]
    return content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:]


REFUSED = {
    "svg": (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "not a PNG, JPEG or TIFF"),
    "html": (b"<html><script>1</script>", "not a PNG, JPEG or TIFF"),
    "empty": (b"", "not a PNG, JPEG or TIFF"),
    "gif": (saved(NOISE, "GIF"), "not a PNG, JPEG or TIFF"),
    "half a png": (saved(NOISE, "PNG")[:2000], "damaged"),
    "half a jpeg": (saved(NOISE, "JPEG")[:900], "damaged"),
    "half a tiff": (saved(NOISE, "TIFF")[:2000], "damaged"),
    "many pixels": (claiming(7100), "50 million pixels"),
    "a bomb": (claiming(100_000), "50 million pixels"),
    "many bytes": (bytes(MAX_IMAGE_BYTES + 1), "25 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_rest_is_refused_by_name(case):
    content, cause = REFUSED[case]
    with pytest.raises(InputError, match=f"site.png .*{cause}"):
        decode_image(content, "site.png")
