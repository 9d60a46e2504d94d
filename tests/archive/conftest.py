import sys

import pytest

from archive import choice, jit, rows


@pytest.fixture(scope="module", params=["interpreted", "compiled"])
def kernels(request):
    """Run a module's tests both ways. Activation is process-wide, so the process is put back as it was."""
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] in ("archive", "solver")]
    before = {module: dict(vars(module)) for module in modules}
    if request.param == "compiled":
        jit.activate()
        choice.exercise()
    else:
        for module, namespace in before.items():
            vars(module).update({name: value.py_func for name, value in namespace.items() if hasattr(value, "py_func")})
    assert hasattr(rows.at_most, "py_func") == (request.param == "compiled")
    yield request.param
    for module, namespace in before.items():
        vars(module).update(namespace)
