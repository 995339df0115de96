"""Where a log really ends.

After a loss of power the file is longer than what was written. The rest is zeros, erased flash
memory, or whatever an older log left on the card, and may begin in the middle of a message.
"""

CUT_OFF = "it ends in the middle of a message"
PADDED = "it ends in padding, as a loss of power leaves it"
OLDER = "its clock breaks off, and the rest is not read: it seems left from an older log"


def unpadded(data: bytes) -> int:
    """The length without the zeros or the 0xFF at the end, of which some may be a message's."""
    return len(data.rstrip(b"\0\xff"))
