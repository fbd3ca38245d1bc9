import io

import pytest
from PIL import Image


@pytest.fixture(scope="session")
def png():
    def of(width=300, height=120):
        Image.radial_gradient("L").resize((width, height)).save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    return of
