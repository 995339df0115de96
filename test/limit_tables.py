"""Limits as tables, for the tests."""


def table(by, at, *limits):
    return {"by": by, "at": at, "limits": [*limits]}


BANK = table("height_m", [5, 40], [-15, 15], [-55, 55])
OF_THE_CESSNA = {
    "alpha_deg": table("flaps", [0, 1], [-6, 14], [-6, 11]),
    "nz_g": table("flaps", [0, 1], [-1.52, 3.8], [0, 3]),
    "pitch_deg": [-30, 30],
    "cas_mps": table("flaps", [0, 1 / 3, 1], [28, 75], [26, 57], [24, 44]),
}
OF_THE_AIRLINER = {
    "alpha_deg": table("flaps", [0, 1], table("mach", [0.3, 0.8], [-6, 11], [-4, 6]), [-6, 9]),
    "nz_g": [-1, 2.5],
    "pitch_deg": [-15, 30],
    "cas_mps": table("flaps", [0, 0.125, 0.5, 1], [95, 175], [88, 129], [75, 103], [65, 83]),
}
