"""The pytest plugin's flags. A run that gives none of them imports nothing more."""

from collections.abc import Generator

import pytest

_ORDERING = ("submodrank", "submodrank_budget", "submodrank_target", "submodrank_diff", "submodrank_order")


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("submodrank", "ordering tests by what they cover").addoption
    add("--submodrank-record", action="append", metavar="PACKAGE", help="Save which test runs which line of PACKAGE.")
    add("--submodrank", action="store_true", help="Run first the tests that cover most new code per second.")
    add("--submodrank-budget", metavar="SECONDS", help="Run only the tests that cover most in this time, and new ones.")
    add("--submodrank-target", metavar="P%", help="Run only the quickest tests that keep this coverage, and new ones.")
    add("--submodrank-diff", metavar="REF", help="Run first the tests that run lines changed since this git revision.")
    add("--submodrank-order", metavar="FILE", help="Run the tests in this file's order, after those that it lacks.")


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> Generator[None]:
    """Only one tracer sees each line, so pytest-cov is turned off before it starts its own."""
    options = early_config.known_args_namespace
    if getattr(options, "submodrank_record", None) and getattr(options, "cov_source", None):
        options.no_cov = True
    return (yield)


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("submodrank_record"):
        from submodrank_cli.plugin.recording import Recorder

        config.pluginmanager.register(Recorder(config), "submodrank-recorder")
    if any(config.getoption(name) not in (None, False) for name in _ORDERING):
        from submodrank_cli.plugin.ordering import Orderer

        config.pluginmanager.register(Orderer(config), "submodrank-orderer")
