"""`fep info`."""

import json

from fep_analysis.reports.text import text_inventory
from fep_cli.log_options import Json, Log
from fep_logs.inventory import inventory


def command(log: Log, as_json: Json = False) -> None:
    """List a bag's topics or a log's columns, with counts."""
    holdings = inventory(log)
    print(json.dumps(holdings, indent=2) if as_json else text_inventory(str(log), holdings))
