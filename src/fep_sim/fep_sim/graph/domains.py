"""Finding a place on the ROS graph where a run disturbs no other."""

import errno
import hashlib
import itertools
import os
import random
import socket
from contextlib import ExitStack
from typing import NamedTuple

from fep_core.errors import FepError

_PRIVATE_DOMAINS = range(1, 102)  # 0 is everybody's default; higher ones use ephemeral ports
_LAST_DOMAIN = 232
_PARTICIPANTS_TRIED = 32


class Place(NamedTuple):
    """Where the nodes of a run are."""

    domain: int
    namespace: str


def claim_place(claims: ExitStack, namespace: str, *, expects_outsiders: bool) -> Place:
    """A place that is ours until `claims` is closed, or this process ends."""
    chosen = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if not chosen and not expects_outsiders:
        for domain in random.SystemRandom().sample(_PRIVATE_DOMAINS, len(_PRIVATE_DOMAINS)):
            if _claim(claims, f"domain {domain}") and not _has_participants(domain):
                return Place(domain, namespace)
        raise FepError("every ROS domain from 1 to 101 is in use; choose one with ROS_DOMAIN_ID")
    if chosen and not (chosen.isdecimal() and int(chosen) <= _LAST_DOMAIN):
        raise FepError(f"ROS_DOMAIN_ID must be a number from 0 to {_LAST_DOMAIN}, not '{chosen}'")
    domain, free = int(chosen or 0), namespace
    numbers = itertools.count(2)
    while not _claim(claims, f"domain {domain} namespace {free}"):
        if expects_outsiders:
            raise FepError(
                f"another run is using the namespace /{namespace} in ROS domain {domain}: "
                "give this one a namespace or a ROS_DOMAIN_ID of its own"
            )
        free = f"{namespace}/run_{next(numbers)}".lstrip("/")
    return Place(domain, free)


def claim_core(claims: ExitStack) -> int | None:
    """A core that no other run has, if that leaves one for everything else."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return next((core for core in reversed(cores[1:]) if _claim(claims, f"core {core}")), None)


def _claim(claims: ExitStack, what: str) -> bool:
    """An abstract socket's name is a lock that leaves no file and dies with its holder."""
    holder = socket.socket(socket.AF_UNIX)
    try:
        holder.bind(f"\0fep-{hashlib.sha256(what.encode()).hexdigest()}")
    except OSError as error:
        holder.close()
        return error.errno != errno.EADDRINUSE  # only Linux has such names
    claims.enter_context(holder)
    return True


def _has_participants(domain: int) -> bool:
    """Each participant on this machine listens for discovery on a port that DDS prescribes."""
    first = 7410 + 250 * domain
    try:
        for port in range(first, first + 2 * _PARTICIPANTS_TRIED, 2):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
    except OSError:
        return True
    return False
