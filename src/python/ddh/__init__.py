"""ddh from Python: `run`, `point` and `fit` call the program, and `Material` calls the material library.

A case or a card is a dict, with the keys of the manual, or the path of a YAML file. See python.md in the manual.
"""
from .commands import fit, point, run
from .material import Material
from .results import CaseWarning, Error, Fit, InputError, Result, SolveError

__all__ = ["run", "point", "fit", "Material", "Result", "Fit", "Error", "InputError", "SolveError", "CaseWarning"]
