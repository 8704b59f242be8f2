"""Write options.md from the tables in the code: `python docs/make_reference.py`."""

from collections import defaultdict
from pathlib import Path

from georoute import options
from georoute.options.table import flag, options_of
from georoute.pipeline.support import AGENT_COLUMNS, STOP_COLUMNS

PAGE = Path(__file__).with_name("options.md")
COMMANDS = {
    "streets": "plan",
    "instance": "solve",
    "flights": "fly",
    "coverage": "cover",
    "air coverage": "cover --fly",
    "survey": "survey",
}
GROUPS = {COMMANDS[mode]: group for mode, group in options.MODES.items()} | {
    "replan": options.ReplanOptions,
    "matrix": options.MatrixOptions,
}
INTRODUCTION = """\
# Options and columns

<!-- Written by make_reference.py. Change the tables in the code, and run that. -->

In Python, an option is a keyword: `--max-stops 5` is `max_stops=5`. A command refuses an option
that it lacks. An option or a column that is given and can have no effect gets a warning by name.
`georoute COMMAND --help` has the options of the commands that are not listed here.
"""


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        f"| {' | '.join(c.replace('|', chr(92) + '|') for c in line)} |\n" for line in lines
    )


def option_sections():
    topics = defaultdict(dict)
    for command, group in GROUPS.items():
        for name, option in options_of(group).items():
            value = option.metavar or "|".join(option.choices)
            usage = f"{flag(name)} {value}".strip() if option.has_flag else f"{name}="
            usage = flag(f"no_{name}") if option.default is True else usage
            meaning = f"{'Do not: ' if option.default is True else ''}{option.help}"
            meaning += " May be repeated." if option.repeats else ""
            topics[option.topic].setdefault(
                (f"`{usage}`", meaning, option.default_text), []
            ).append(command)
    for topic, rows in topics.items():
        cells = [[*row, ", ".join(commands)] for row, commands in rows.items()]
        yield f"## {topic}\n\n" + table(["Option", "Meaning", "Default", "Commands"], cells)


def column_section(title, columns, has_roles):
    rows = []
    for column in columns.values():
        commands = [COMMANDS[mode] for mode in column.modes if mode != "instance"]
        roles = [", ".join(column.roles)] if has_roles else []
        rows.append([f"`{column.name}`", column.help, *roles, ", ".join(commands)])
    return f"## {title}\n\n" + table(["Column", "Meaning", *["Rows"][:has_roles], "Commands"], rows)


def page():
    return "\n".join(
        [
            INTRODUCTION,
            *option_sections(),
            column_section("Columns of stops", STOP_COLUMNS, has_roles=True),
            "[Inputs](inputs.md) has the columns for ids and positions, and the other headings\n"
            "that are understood. For `cover`, these are columns of `--lines`. For `solve`, see\n"
            "[Instances](instances.md).\n",
            column_section("Columns of a fleet", AGENT_COLUMNS, has_roles=False),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
