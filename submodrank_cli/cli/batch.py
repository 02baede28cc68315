"""Runs a job on every instance, and streams the outcomes in input order."""

import json
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import typer

from submodrank_cli.cli.options import Inputs
from submodrank_cli.cli.output import Sink, write_whole
from submodrank_cli.cli.task import Job, Outcome, perform
from submodrank_cli.cli.terminal import terminal
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.reader import Reader
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing, quote
from submodrank_cli.version import FORMAT_VERSION

if TYPE_CHECKING:
    from concurrent.futures import Future

    from submodrank_cli.cli.workers import Workers

_AHEAD = 8  # instances handed out per worker before the oldest must be finished


class Batch:
    """The instances of one command: one, or many."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        parts = Reader(inputs.reading).parts(inputs.paths)
        parts = parts if inputs.only is None else _only(parts, inputs.only)
        terminal().status("reading")
        # A second path is not opened yet: the first result should not wait for it.
        many = len(inputs.paths) > 1 and inputs.only is None and not inputs.reading.get("element_per_file")
        head = list(islice(parts, 1 if many else 2))
        self._parts = _drain(head, parts)
        self.several = len(head) > 1 or many
        # How output looks must not depend on how many instances a folder or a file of many happens to hold.
        self.is_batch = self.several or (inputs.only is None and (head[0].shared or head[0].in_folder))

    def run(
        self,
        job: Job,
        form: str,
        output: str | None,
        header: str = "",
        ending: Callable[[list[Any]], str] | None = None,
        whole: bool = False,
    ) -> None:
        """`header` precedes the first result. `ending` makes last words from the outcomes' summaries.

        With `whole`, the first failure ends the run and the output file stays as it was.
        """
        summaries, failed, interrupted = list[Any](), 0, False
        with Sink(output, styled=form == "table") as sink:
            try:
                with closing(self._outcomes(job)) as outcomes:
                    for part, outcome in outcomes:
                        if outcome.error is not None and (whole or not self.is_batch):
                            raise InputError(outcome.error)
                        if outcome.error is None:
                            sink.write((("\n" if form == "table" else "") if summaries else header) + outcome.text)
                            summaries.append(outcome.summary)
                            if not whole:
                                sink.keep()
                        else:
                            failed += 1
                            terminal().error(outcome.error)
                            if form == "json":
                                sink.write(
                                    json.dumps(
                                        {
                                            "version": FORMAT_VERSION,
                                            "instance": part.name,
                                            "error": outcome.error,
                                        }
                                    )
                                    + "\n"
                                )
                        for path, content in outcome.files.items():
                            write_whole(path, content)
                        terminal().context = f"{count(len(summaries) + failed, 'instance')} done; "
                        if interrupted := outcome.interrupted:
                            break
                if whole:
                    sink.keep()
            except KeyboardInterrupt:
                interrupted = True
            if ending and summaries and (last_words := ending(summaries)):
                (sink.write if form == "table" else terminal().write)(last_words)
        if failed:
            terminal().error(f"{failed:,} of {count(failed + len(summaries), 'instance')} failed")
        if interrupted or failed:
            raise typer.Exit(130 if interrupted else 1)

    def _outcomes(self, job: Job) -> Generator[tuple[Part, Outcome], None, None]:
        inputs, screen = self._inputs, terminal()
        if inputs.scheduler or (self.several and (inputs.jobs or 1) > 1):
            from submodrank_cli.cli.workers import Cluster, Processes

            workers = Cluster(inputs.scheduler) if inputs.scheduler else Processes(inputs.jobs or 1)
            screen.status("solving")
            with closing(workers):
                for part, outcome in _in_order(workers, job, self._parts):
                    for note in outcome.notes:
                        screen.note(note, part.place)
                    yield part, outcome
            return
        for part in self._parts:
            note_here = partial(screen.note, place=part.place if self.is_batch else "")
            with notices.listening(notices.Listener(note_here, screen.status, screen.note)):
                outcome = perform(job, part, self.is_batch, inputs.jobs)
            yield part, outcome


def _drain(head: list[Part], rest: Iterable[Part]) -> Iterator[Part]:
    while head:
        yield head.pop(0)
    yield from rest


def _only(parts: Iterable[Part], name: str) -> Iterator[Part]:
    others, found = [], False
    for part in parts:
        if part.name == name or part.unreadable:
            found = True
            yield part
        else:
            others.append(part.name)
    if not found:
        raise InputError(f"--only: there is no instance {quote(name)}; choose from {listing(others)}")


def _in_order(workers: "Workers", job: Job, parts: Iterable[Part]) -> Iterator[tuple[Part, Outcome]]:
    """After Ctrl-C, whatever is finished still comes out, even if something before it is not."""
    from concurrent.futures import wait

    pending: deque[tuple[Part, Future[Outcome]]] = deque()
    try:
        for part in chain(parts, [None]):
            if part is not None:
                pending.append((part, workers.submit(job, part)))
            while pending and (part is None or pending[0][1].done() or len(pending) >= _AHEAD * workers.size):
                while not wait([pending[0][1]], timeout=1).done and not pending[0][1].cancelled():
                    workers.check()
                yield _finished(*pending.popleft())
    except KeyboardInterrupt:
        yield from [_finished(part, future) for part, future in pending if future.done()]
        raise


def _finished(part: Part, future: "Future[Outcome]") -> tuple[Part, Outcome]:
    try:
        return part, future.result()
    except Exception as error:
        return part, Outcome(error=f"{part.place}: its worker failed ({quote(error, 200)}); run it alone")
