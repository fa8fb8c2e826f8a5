"""Finding the files that ship with the program, in a checkout and in an install alike."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["resources", "sample_models"]) -> Path:
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder
