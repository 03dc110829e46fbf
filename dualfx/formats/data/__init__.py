"""Tables of data: reading them as people have them, transforming them, and writing them."""

from dualfx.formats.data.fred import download_fred
from dualfx.formats.data.mpmod_series import mpmod_observables
from dualfx.formats.data.reader import read_data
from dualfx.formats.data.transforms import growth_rate, log_level, period_labels, to_frequency
from dualfx.formats.data.worldbank import download_worldbank
from dualfx.formats.data.writer import write_csv

__all__ = [
    "download_fred",
    "download_worldbank",
    "growth_rate",
    "log_level",
    "mpmod_observables",
    "period_labels",
    "read_data",
    "to_frequency",
    "write_csv",
]
