"""Spread a run of the whole suite over the cores. Named tests stay in one process."""

import pytest

# Many tests start several ranks themselves.
MOST_WORKERS = 4


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    option = config.option
    is_whole_suite = not (option.file_or_dir or option.keyword or config.getoption("with_mpi", 0))
    is_worker = hasattr(config, "workerinput")
    if is_whole_suite and not is_worker and config.getoption("numprocesses", 0) is None:
        option.numprocesses, option.maxprocesses, option.dist = "auto", MOST_WORKERS, "worksteal"
    return (yield)
