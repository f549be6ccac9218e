from itertools import count

import pytest

from perdure.errors import InputError
from perdure.sources import load_all


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a new file, and return its path."""
    numbers = count()

    def write(content, name=None):
        path = tmp_path / (name or f"input{next(numbers)}")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which loading fails."""

    def message(*files, **options):
        with pytest.raises(InputError) as caught:
            load_all(*files, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message


@pytest.fixture
def examples(request):
    return request.config.rootpath / "examples"
