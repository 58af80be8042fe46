"""`defloc info` and `defloc convert`."""

from defloc.cli import display, options
from defloc.cli.options import Case


@options.case_command
@options.json_option
def info(case: Case, as_json: bool) -> None:
    """Describe a network or a case, and say which alpha makes a contest."""
    from defloc.cli.facts import described, facts_of

    facts = facts_of(case.look())
    if as_json:
        display.print_json(facts)
    else:
        display.print_facts(described(facts))


@options.case_command
@options.output_option("Write the instance to this JSON file, instead of stdout.")
def convert(case: Case, output: str | None) -> None:
    """Save a network and its options as one instance file."""
    display.print_instance(case.read(output), output)
