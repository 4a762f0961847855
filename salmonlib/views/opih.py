"""Released names that are now in `opih_chapter`."""

from salmonlib.views.opih_chapter import (
    LABELS,
    UNITS,
    errors_plot,
    methods_plot,
    sensitivity_plot,
)

__all__ = ["LABELS", "UNITS", "errors_plot", "methods_plot", "sensitivity_plot"]
