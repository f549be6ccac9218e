"""A phrase that the notes share."""


def pgs(count: int, total: int) -> str:
    if total == 1:
        return "its one PG"
    return f"all its {total:,} PGs" if count == total else f"{count:,} of its {total:,} PGs"
