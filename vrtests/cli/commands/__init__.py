"""Each command: gather its data, call one study, and note what was read."""

from vrtests.cli.commands.bounce import bounce
from vrtests.cli.commands.diagnose import diagnose
from vrtests.cli.commands.panel import battery, panel
from vrtests.cli.commands.replicate import files_in, replicate
from vrtests.cli.commands.rolling import rolling
from vrtests.cli.commands.ticks import sessions

__all__ = [
    "battery",
    "bounce",
    "diagnose",
    "files_in",
    "panel",
    "replicate",
    "rolling",
    "sessions",
]
