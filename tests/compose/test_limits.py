"""The image under the options that restrict a container."""

import pytest

COUNT_COMPILATIONS = """
from maom.core.jit.compilation import watch_compilation
from maom.core.precompile import precompile
compiled = []
with watch_compilation(lambda: compiled.append(1)):
    precompile("float32")
print(len(compiled))
"""
SHOW_LIMITS = """
from maom.core import memory, processes
print(memory.total_memory() // memory.MIB, processes.usable_cores())
"""


def python(stack, program, *options):
    image = stack.environment["MAOM_IMAGE"]
    command = ("run", "--rm", "--network=none", "--entrypoint=python", *options, image, "-c", program)
    return stack.docker(*command).strip()


@pytest.mark.parametrize("option", ["--user=12345", "--read-only"])
def test_the_images_kernels_are_used_where_its_cache_cannot_be_written(running_stack, option):
    assert python(running_stack, COUNT_COMPILATIONS, option) == "0"


def test_an_agent_sees_the_limits_of_its_container(running_stack):
    assert python(running_stack, SHOW_LIMITS, "--memory=350m", "--cpus=0.5") == "350 1"
