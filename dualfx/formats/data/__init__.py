"""Tables of data: reading them as people have them, transforming them, and writing them."""

from dualfx.formats.data.mpmod_series import mpmod_observables
from dualfx.formats.data.reader import read_data
from dualfx.formats.data.transforms import growth_rate, log_level, period_labels, to_frequency
from dualfx.formats.data.writer import write_csv

__all__ = [
    "growth_rate",
    "log_level",
    "mpmod_observables",
    "period_labels",
    "read_data",
    "to_frequency",
    "write_csv",
]
