"""The model descriptions that ship with the package."""

from pathlib import Path


def bundled_model(name: str) -> Path:
    """The path of ``meshes/<name>.toml``: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    folder = package / "meshes"
    return (folder if folder.is_dir() else package.parent / "meshes") / f"{name}.toml"
