"""Finding the definition of a recorded type, and naming its fields."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import (
    Stores,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from fep_core import topics
from fep_core.errors import FepError
from fep_core.ros.wire import typestore
from fep_logs.formats.rosbag.batch import Topic

_IDL_SECTION = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_MOST_FIELDS = 20_000  # rosbags writes code for each, with fixed arrays of messages unrolled


def is_ours(kind: str) -> bool:
    """Whether this release defines the type. None of ours ever changes, whatever a bag embeds."""
    return kind.startswith("fep_msgs/") and kind in topics.RECORDED.values()


@lru_cache(maxsize=64)
def store_for(topic: Topic) -> Typestore:
    """Types that can decode `topic`: the bag's own, else installed or standard ones."""
    if topic.serialization not in ("cdr", "ros1"):
        raise FepError(f"{topic.name} is serialised as '{topic.serialization}', not as CDR")
    store = get_typestore(Stores.EMPTY)
    try:
        types = {} if is_ours(topic.type) else _embedded(topic)
        _complete(types, topic.type)
        store.register(types)
        store.get_msgdef(topic.type)
    except FepError:
        raise
    except Exception as error:  # rosbags turns a definition into Python, and runs that
        reason = str(error).partition("\n")[0]
        raise FepError(f"{topic.name}: unreadable definition of {topic.type}: {reason}") from None
    return store


def leaf_fields(store: Typestore, kind: str, prefix: str = "") -> Iterator[str]:
    """The dotted path of each field that is no message itself."""
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node == Nodetype.NAME:
            yield from leaf_fields(store, str(detail), f"{prefix}{name}.")
        else:
            yield prefix + name


def _embedded(topic: Topic) -> dict[str, Any]:
    if not topic.definition.strip():
        return {}
    if not _IDL_SECTION.search(topic.definition):
        return dict(get_types_from_msg(topic.definition, topic.type))
    sections = filter(str.strip, _IDL_SECTION.split(topic.definition))
    return {name: kind for text in sections for name, kind in get_types_from_idl(text).items()}


def _complete(types: dict[str, Any], kind: str, parents: tuple[str, ...] = ()) -> int:
    """Add `kind` and all that it contains to `types` where they lack, and count its fields."""
    if kind in parents:
        raise FepError(f"the definition of {kind} contains itself")
    if kind not in types:
        types[kind] = typestore().fielddefs.get(kind) or _installed(kind)
    count = 0
    for _, (node, detail) in types[kind][1]:
        is_list = node in (Nodetype.ARRAY, Nodetype.SEQUENCE)
        inner_node, inner = detail[0] if is_list else (node, detail)
        is_message = inner_node == Nodetype.NAME
        if node == Nodetype.ARRAY and (is_message or inner[0] == "string"):
            count += abs(detail[1])
        count += 1 + (_complete(types, inner, (*parents, kind)) if is_message else 0)
        if count > _MOST_FIELDS:
            raise FepError(f"the definition of {kind} is beyond the limit of {_MOST_FIELDS} fields")
    return count


def _installed(kind: str) -> Any:
    if re.fullmatch(r"\w+/msg/\w+", kind):
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            path = Path(prefix, "share", f"{kind}.msg")
            if path.is_file():
                return get_types_from_msg(path.read_text("utf-8"), kind)[kind]
    raise FepError(
        f"the bag does not embed the definition of {kind}; source the workspace that has it, "
        "so that it is on AMENT_PREFIX_PATH"
    )
