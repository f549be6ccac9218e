"""A worker process. It reads lines of `TASK JSON`, and answers each with `STATUS JSON`.

Meanwhile it may write `compiling [true, ESTIMATE]` and `compiling [false, null]`.
"""

import json
import os
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from pydantic import ValidationError

from perdure.errors import InputError
from perdure.simulation.common.compiling.notices import WATCHERS
from perdure.web.flags import without_flags
from perdure.web.limits import RefusedError
from perdure.web.routes import ROUTES
from perdure.web.shapes import Request
from perdure.web.tasks import TASKS

_Say = Callable[[object, Any], None]


def _limit_memory(size: int) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def _read_requests(descriptor: int, requests: SimpleQueue[bytes]) -> None:
    for line in os.fdopen(descriptor, "rb"):
        requests.put(line)
    # The server has gone, so nobody wants the work under way.
    os._exit(0)


def _parse(name: str, request: bytes) -> Request:
    try:
        return ROUTES[name].request.model_validate_json(request)
    except ValidationError as error:
        first = error.errors()[0]
        if key := ".".join(map(str, first["loc"])):
            raise InputError(first["msg"], key=key) from None
        raise InputError(f"the request: {first['msg']}") from None


def _answer(line: bytes) -> tuple[int, dict[str, Any]]:
    task, _, request = line.partition(b" ")
    name = task.decode()
    try:
        answer = {"format": 1, **TASKS[name](_parse(name, request))}
        if "display" in answer:
            answer["display"] = without_flags(answer["display"])
        return 200, answer
    except InputError as error:
        refusal = RefusedError(422, without_flags(str(error)), error.key)
    except MemoryError:
        refusal = RefusedError(507, "this needs too much memory; use the command line")
    except Exception:
        traceback.print_exc()
        refusal = RefusedError(500, "perdure has a fault; the server's terminal has the details")
    return refusal.status, refusal.body


def main() -> None:
    _limit_memory(int(sys.argv[1]))
    # A stray print must not land among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def say(kind: object, content: Any) -> None:
        answers.write(f"{kind} {json.dumps(content, allow_nan=False)}\n")
        answers.flush()

    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_requests, args=(os.dup(0), requests), daemon=True).start()
    WATCHERS.append(lambda is_compiling, estimate: say("compiling", [is_compiling, estimate]))
    while True:
        say(*_answer(requests.get()))


if __name__ == "__main__":
    main()
