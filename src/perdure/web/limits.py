"""What one request may cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """`seconds` covers the wait for a worker, compilation and the work itself."""

    body_bytes: int = 32_000_000
    upload_seconds: float = 30
    seconds: float = 120
    memory_bytes: int = 4_000_000_000
    workers: int = 3
    requests: int = 16


class RefusedError(Exception):
    """A request that gets an HTTP error. `key` is the input at fault, if one is."""

    def __init__(self, status: int, problem: str, key: str | None = None) -> None:
        super().__init__(problem)
        self.status = status
        self.body = {"format": 1, "error": problem, "key": key}
        self.headers = {"Retry-After": "5"} if status == 503 else None
