import re
from importlib.metadata import entry_points

import pytest


@pytest.mark.parametrize("command", sorted(entry.name for entry in entry_points(group="defloc.commands")))
def test_the_help_says_what_case_may_be_and_lists_no_argument_as_an_option(command, cli):
    text = cli(command, "--help").out
    listed = re.findall(r"(?m)^  (\S+)", text.partition("\nOptions:")[2].partition("\n\n")[0])
    assert {name[0] for name in listed} == {"-"}
    if "CASE" in text.partition("\n")[0]:
        meaning = text.partition("\nCASE:")[2].partition("\n\n")[0]
        assert [kind for kind in ("CSV", "GeoPackage", "shapefile", "GeoTIFF", "GraphML") if kind not in meaning] == []
