"""The file that `package-model` writes, and the ready one that comes with kelvind."""

from importlib.resources import files

from edge.algorithms.die import PackageModel
from edge.files.documents import Format

PACKAGE_MODEL = Format("kelvind-package-model", 1, PackageModel)


def default_model() -> PackageModel:
    """A TO-247 in still air, without a heat sink: `kelvind package-model -o` with no file."""
    name = "to247.model.json"
    return PACKAGE_MODEL.decode(files("edge.files").joinpath(name).read_bytes(), name)
