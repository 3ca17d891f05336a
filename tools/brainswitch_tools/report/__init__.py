"""One self-contained HTML page per model, written for a carer first."""

from brainswitch_tools.report.page import render_report

__all__ = ["render_report"]
