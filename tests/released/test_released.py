"""Nothing that a release offered may go."""

import pytest
from released import surface


@pytest.mark.parametrize("name", surface.LISTS)
def test_all_that_was_released_is_still_there(name):
    if name == "python" and not (surface.BUILD / "python").is_dir():
        pytest.skip("the Python module is not built")
    promised = surface.released(name)
    assert len(promised) > 500
    assert sorted(promised - set(surface.LISTS[name]())) == []
