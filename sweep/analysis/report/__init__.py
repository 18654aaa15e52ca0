"""A cube as one HTML page that needs no other file and no connection."""

from sweep.analysis.report.page import write_report

__all__ = ["write_report"]
