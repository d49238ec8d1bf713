import pytest


@pytest.fixture(autouse=True)
def _compiled(kernels):
    """Tests here call kernels directly, which must be loaded first."""


@pytest.fixture(params=[False, True], ids=["no-idle", "idle"])
def allow_idle(request):
    return request.param
