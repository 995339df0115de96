"""JSBSim itself, which a plain install on ARM leaves out."""

from fep_core.errors import FepError

try:
    import jsbsim
except ModuleNotFoundError:
    raise FepError(
        "JSBSim's aircraft need the 'aircraft' extra: pip install '.[aircraft]' in a checkout"
    ) from None

__all__ = ["jsbsim"]
