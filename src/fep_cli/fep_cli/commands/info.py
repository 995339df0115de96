"""`fep info`."""

import json

from fep_analysis.reports.text import text_inventory
from fep_cli.log_options import Json, Log
from fep_cli.progress import reading_bar
from fep_logs.inventory import inventory


def command(log: Log, as_json: Json = False) -> None:
    """List the topics, messages or columns of a log, with counts."""
    with reading_bar(log) as progress:
        holdings = inventory(log, progress)
    print(json.dumps(holdings, indent=2) if as_json else text_inventory(str(log), holdings))
