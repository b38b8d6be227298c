"""Shares tasks with other Python processes on this machine.

Threads gain nothing on tasks that are made of many small steps, since only one can run Python at a
time. A process takes half a second to start, so this one begins the work and never waits for that.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from threading import Lock, Thread
from typing import IO, Any, TypeVar

from tenken.messages import current_language, set_language

T = TypeVar("T")
R = TypeVar("R")
Call = Callable[[Callable[[Any], Any], Any], Any]


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def on_workers(function: Callable[[T], R], tasks: Sequence[T], count: int) -> list[R]:
    """Give `function` of each task, in order, with the help of `count` more processes.

    Both must pickle. Whatever a worker fails to do is done here, where any error is then raised.
    """
    todo, results = iter(range(len(tasks))), dict[int, R]()

    def feed(call: Call, busy: Lock) -> None:
        with suppress(Exception):
            # Merely receiving a task makes the worker import what it needs.
            call(bool, (function, tasks[-1]))
            with busy:
                for place in todo:
                    results[place] = call(function, tasks[place])

    with ExitStack() as stack:
        locks = [Lock() for _ in range(count)]
        for busy in locks:
            with suppress(OSError):
                Thread(
                    target=feed, args=(stack.enter_context(_worker()), busy), daemon=True
                ).start()
        for place in todo:
            results[place] = function(tasks[place])
        # A worker that is still starting holds no lock, and is not waited for.
        for busy in locks:
            with busy:
                pass
    return [results[n] if n in results else function(task) for n, task in enumerate(tasks)]


@contextmanager
def _worker() -> Iterator[Call]:
    """Start a process, and give the means to call a function of one argument there."""
    line, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    process = subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    assert process.stdin is not None and process.stdout is not None
    orders, answers = process.stdin, process.stdout

    def call(function: Callable[[Any], Any], argument: Any) -> Any:
        send(orders, (current_language(), function, argument))
        return pickle.load(answers)

    try:
        yield call
    finally:
        process.kill()
        process.wait()
        for end in (orders, answers):
            with suppress(OSError):
                end.close()


def _main() -> None:
    """Answer calls until the pipe closes, or one of them fails."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(100_000)
    while True:
        language, function, argument = pickle.load(sys.stdin.buffer)
        set_language(language)
        send(answers, function(argument))


if __name__ == "__main__":
    _main()
