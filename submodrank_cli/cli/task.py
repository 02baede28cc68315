"""One instance's work, in a form that runs alike in this process, in another, or on another machine."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from submodrank_cli.formats.part import Part
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import jit, notices
from submodrank_cli.support.errors import InputError, located


class Task(NamedTuple):
    instance: Instance
    one_of_many: bool  # a topic, group or line of a file that holds several
    batch: bool
    cores: int | None
    read_seconds: float


class Outcome(NamedTuple):
    text: str = ""
    error: str | None = None
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    summary: Any = None  # what the command wants back for its last words
    files: Mapping[str, bytes] = {}  # path → content


Job = Callable[[Task], Outcome]


def perform(job: Job, part: Part, batch: bool, cores: int | None) -> Outcome:
    """A failure becomes the outcome. In a batch that includes a defect of ours, which must not end the others."""
    try:
        start = jit.clock()
        notices.status(f"reading {part.place}")
        instance = part.read()
        notices.status("solving")
        with located(part.place):
            return job(Task(instance, part.shared, batch, cores, jit.clock() - start))
    except InputError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error=f"{part.place}: ran out of memory; split the instance, or use fewer --jobs")
    except Exception as error:
        if not batch:
            raise
        return Outcome(error=f"{part.place}: internal error ({error!r}); run it alone to see where")


def perform_away(job: Job, part: Part, cores: int | None) -> Outcome:
    """In a worker, whose notes travel back with the outcome."""
    notes: list[str] = []
    with notices.listening(notices.Listener(notes.append)):
        outcome = perform(job, part, True, cores)
    return outcome._replace(notes=tuple(notes))
