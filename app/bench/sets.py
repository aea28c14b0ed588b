"""The named sets of QAPLIB instances."""

from maom.core.qap import known

PAPER_GROUPS = {
    "random": [f"tai{size}a" for size in (40, 50, 60, 80, 100)],
    "real-life-like": [f"tai{size}b" for size in (50, 60, 80, 100, 150)],
    "grids": ["sko72", "sko81", "sko90", *(f"sko100{letter}" for letter in "abcdef"), "wil100", "tho150"],
}
GROUPS = (*PAPER_GROUPS, "other")

PAPER_COSTS = {"tai100a": 21052466}
"""The paper's best-known costs, where they have since been beaten."""


_STORED_GROUPS = {"qap": "files"}
"""What stored runs call the group of a kind's files, if not by the kind."""


def group_of(known_name: str | None, kind: str) -> str:
    sets = named_sets()
    return next((group for group in GROUPS if known_name in sets[group]), _STORED_GROUPS.get(kind, kind))


def named_sets() -> dict[str, list[str]]:
    paper = [name for members in PAPER_GROUPS.values() for name in members]
    other = [instance.name for instance in known.all_instances() if instance.name not in paper]
    return {**PAPER_GROUPS, "paper": paper, "other": other, "all": paper + other}
