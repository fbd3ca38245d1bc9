"""Small simulated pictures, for the tests that attach one."""

import io

import numpy as np
from PIL import Image

from planner.tables.source import Upload


def micrograph(name="site.png", seed=0):
    """A simulated crater on a noisy ground, in the format that the name's ending says."""
    y, x = np.mgrid[-60:60, -80:80]
    grey = (
        170 - 130 * np.exp(-(x**2 + y**2) / 500) + np.random.default_rng(seed).normal(0, 6, x.shape)
    )
    format = Image.registered_extensions()[name[name.rindex(".") :]]
    Image.fromarray(grey.astype(np.uint8)).save(file := io.BytesIO(), format)
    return Upload(name, file.getvalue())
