"""Compile the kernels ahead of time."""

from submodrank_cli.cli.output import write_whole
from submodrank_cli.report.words import visible
from submodrank_cli.support import jit
from submodrank_cli.support.errors import InputError, count


def command() -> None:
    """\b
    Examples:
      submodrank compile
      SUBMODRANK_CACHE=/opt/kernels submodrank compile

    Fill the kernel cache, for images, CI caches and cluster workers. Otherwise
    each kernel is compiled when a search or a very large ranking first needs it.
    """
    from submodrank_cli.solving.rehearsal import examples
    from submodrank_cli.support import jit_cache

    folder = jit_cache.lasting_folder()
    if not jit_cache.is_lasting() and not all(map(jit_cache.holds, examples())):
        raise InputError(f"{folder.parent} cannot be written; set SUBMODRANK_CACHE to a folder that can")
    new = jit.wait_for(examples())
    write_whole(None, f"{count(len(examples()), 'kernel')} in {visible(str(folder))}; {len(new)} compiled now\n")
