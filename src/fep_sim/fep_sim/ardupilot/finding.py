"""Where the user's `arduplane` is."""

import os
import shutil

from fep_core.errors import FepError

VARIABLE = "FEP_ARDUPLANE"
_INSTRUCTIONS = "https://ardupilot.org/dev/docs/setting-up-sitl-on-linux.html"


def find_program() -> str:
    stated = os.environ.get(VARIABLE)
    if found := shutil.which(os.path.expanduser(stated or "arduplane")):
        return os.path.abspath(found)
    lack = f"{VARIABLE}, {stated}, is no program" if stated else "arduplane is not on the PATH"
    raise FepError(
        f"controller: {lack}; build ArduPlane's simulator as in {_INSTRUCTIONS}, "
        f"and set {VARIABLE} to it"
    )
