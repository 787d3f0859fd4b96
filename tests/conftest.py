import pytest
from hypothesis import HealthCheck, settings

from suffixdb.ffi import runtime

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=runtime.instruction_sets())
def isa(request):
    """Runs a test once with each instruction set that this processor has."""
    runtime.use_instruction_set(request.param)
    yield request.param
    runtime.use_instruction_set(runtime.instruction_sets()[-1])
