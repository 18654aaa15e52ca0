"""What to compute: parsed and checked once, then frozen."""

from sweep.spec.load import load_document, study_names, study_text
from sweep.spec.parse import parse
from sweep.spec.types import Axis, ModelSpec, NetworkSpec, SourceSpec, Spec, VaccinationSpec

__all__ = [
    "Axis",
    "ModelSpec",
    "NetworkSpec",
    "SourceSpec",
    "Spec",
    "VaccinationSpec",
    "load_document",
    "parse",
    "study_names",
    "study_text",
]
