"""Finds the instances in files and folders."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from submodrank_cli.formats.adjustments import Adjustments
from submodrank_cli.formats.folders import files_in, is_folder
from submodrank_cli.formats.options import Path, ReadOptions, check_options, flag
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.registry import EXTENSIONS, FORMATS, MANY, SUITE, TABLE, VECTORS, format_of
from submodrank_cli.formats.source import Source, read_source, shown, stem
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, check_choice, located


class Reader:
    """Reads side files once, and hands out parts whose errors all name their file."""

    def __init__(self, options: ReadOptions) -> None:
        options = cast(ReadOptions, {key: value for key, value in options.items() if value is not False})
        check_options(options)
        if "format" in options:
            check_choice("format", options["format"], list(FORMATS))
        self._options = options
        self._adjustments = Adjustments(options)
        self._suite_files = None
        if "durations" in options or "diff" in options:
            from submodrank_cli.formats.suites.side_files import SuiteFiles

            self._suite_files = SuiteFiles(options)

    def parts(self, paths: Sequence[Path]) -> Iterator[Part]:
        """A file of its own that cannot be read becomes a part that raises when it is read.

        A part's `place` is here its file, followed by its place in that file.
        """
        if self._options.get("element_per_file"):
            yield self._of_all_files([os.fspath(path) for path in paths])
            return
        for path in (os.fspath(path) for path in paths):
            try:
                if is_folder(path):
                    files = files_in(path, None if "format" in self._options else EXTENSIONS)
                    yield from (part._replace(in_folder=True) for part in self.parts(files))
                    continue
                for part in self._split(read_source(path)):
                    place = f"{shown(path)}, {part.place}" if part.place else shown(path)
                    yield part._replace(read=partial(self._finish, part.read, place, part.shared), place=place)
            except InputError as error:
                failing = partial(_fail, f"{shown(path)}: {error}")
                yield Part(stem(path), failing, shown(path), in_folder=is_folder(path), unreadable=True)

    def _split(self, source: Source) -> Iterator[Part]:
        options = self._options
        form = format_of(source, options.get("format", "vectors" if "vector_column" in options else None))
        for key in ("vector_column", "score_column", "variety") * (VECTORS not in form.traits):
            if key in options:
                raise InputError(f"{flag(key)} is for vectors, and this is read as {form.name}; add --from vectors")
        table_flags = [key for key in options if _is_for_tables(key, options) and key not in form.traits]
        if TABLE not in form.traits and "group_by" in table_flags:
            raise InputError(f"--group-by reads long tables, and this is read as {form.name}; leave the flag out")
        if TABLE not in form.traits and table_flags:
            notices.note(f"{flag(table_flags[0])} applies to tables, and not to {shown(source.path)}")
        if "durations" in options and SUITE not in form.traits:
            raise InputError(
                f"--durations goes with the data of test tools, and this is read as {form.name}; use --costs"
            )
        if MANY in form.traits or "group_by" in options:
            yield from (
                part._replace(shared=True, read=partial(_read, form.name, part.read))
                for part in form.parts(source, options)
            )
        else:
            yield Part(stem(source.path), partial(_read_only, form.name, source, options))

    def _finish(self, read: Callable[[], Instance], place: str, shared: bool) -> Instance:
        with located(place):
            adjust = partial(self._adjustments.applied, one_of_many=shared)
            return self._suite_files.around(adjust, read()) if self._suite_files else adjust(read())

    def _of_all_files(self, paths: list[str]) -> Part:
        from submodrank_cli.formats.suites.per_file import read_files

        form = self._options.get("format", "lcov")
        if form not in ("lcov", "sets"):
            raise InputError(f"--element-per-file reads LCOV, or lists with --from sets, and not {form}; change a flag")
        sources, size = list[Source](), 0
        for path in paths:
            with located(shown(path)):
                extensions = None if "format" in self._options else FORMATS["lcov"].extensions
                files = files_in(path, extensions) if is_folder(path) else [path]
            for file in files:
                with located(shown(file)):
                    sources.append(read_source(file))
                    limits.check(size := size + len(sources[-1].data), limits.BYTES, "bytes in all")
        name = os.path.basename(os.path.abspath(paths[0])) if len(paths) == 1 and is_folder(paths[0]) else "files"
        read = partial(_read, form, partial(read_files, name, sources, self._options))
        return Part(name, partial(self._finish, read, name, False), name)


def _is_for_tables(key: str, options: ReadOptions) -> bool:
    """A flag that names a column of a side table is not about the instance's file."""
    if key.endswith("_column"):
        sides = {"element_column": ("costs", "labels"), "function_column": ("weights",)}
        return not any(side in options for side in sides.get(key, [key.replace("_column", "s")]))
    return key in ("group_by", "sheet", "duplicates", "ignore_row", "no_header", "number_rows", "split", "at_least")


def _read(form: str, read: Callable[[], Instance]) -> Instance:
    instance = read()
    return replace(instance, reading={"format": form, **instance.reading})


def _fail(message: str) -> Instance:
    raise InputError(message)


def _read_only(form: str, source: Source, options: ReadOptions) -> Instance:
    """A file of one instance is parsed by whoever reads the part, so that workers share that work too."""
    (part,) = FORMATS[form].parts(source, options)
    return _read(form, part.read)
