"""Read the table that a cell shows, and set some of its rows and columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from bs4 import BeautifulSoup, Tag

from .cells import Cell
from .numerals import as_html, formatted, split_format
from .talks import TalkError

Label = tuple[str, ...]  # One part for each level.


@dataclass
class Table:
    rows: list[Label]
    columns: list[Label]
    entries: list[list[str]]
    row_levels: Label = ("",)
    column_levels: Label = ("",)
    is_markdown: bool = False

    def entry(self, row: str, column: str) -> str:
        return self.entries[position(self.rows, row, "row")][
            position(self.columns, column, "column")
        ]


def written(label: Label) -> str:
    return " / ".join(part for part in label if part)


def _canonical(label: str) -> list[float | str]:
    """The label's parts, such that 0.1 is the same as 0.10."""
    parts = [part.strip() for part in label.split(" / ")]
    return [float(p) if re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", p) else p for p in parts]


def position(labels: list[Label], wanted: str, what: str) -> int:
    found = [
        i for i, label in enumerate(labels) if _canonical(written(label)) == _canonical(wanted)
    ]
    if len(found) != 1:
        known = "; ".join(map(written, labels))
        raise TalkError(f"the table has {len(found)} {what}s {wanted!r}. Its {what}s are: {known}")
    return found[0]


def _grid(rows: list[Tag]) -> list[list[str]]:
    """The text of each cell, repeated in every row and column that the cell spans."""
    grid: list[dict[int, str]] = [{} for _ in rows]
    for top, row in enumerate(rows):
        left = 0
        for cell in row.find_all(["th", "td"]):
            while left in grid[top]:
                left += 1
            for down in range(int(cell.get("rowspan", 1))):
                for across in range(int(cell.get("colspan", 1))):
                    grid[top + down][left + across] = cell.get_text().strip()
    return [[row[column] for column in sorted(row)] for row in grid]


def _from_pandas(table: Tag) -> Table:
    head, body = _grid(table.select("thead tr")), _grid(table.select("tbody tr"))
    levels = len(table.select("tbody tr:first-child th"))
    row_levels = [""] * levels
    if len(head) > 1 and not any(head[-1][levels:]):  # This row only names the index.
        row_levels = head.pop()[:levels]
    return Table(
        rows=[tuple(row[:levels]) or (str(number),) for number, row in enumerate(body, 1)],
        columns=list(zip(*(row[levels:] for row in head), strict=True)),
        entries=[row[levels:] for row in body],
        row_levels=tuple(row_levels),
        column_levels=tuple(row[levels - 1] if levels else "" for row in head),
    )


def _from_markdown(lines: list[str]) -> Table:
    head, _, *body = (
        [entry.strip().replace(r"\|", "|") for entry in re.split(r"(?<!\\)\|", line)[1:-1]]
        for line in lines
    )
    rows = [(str(number),) for number in range(1, len(body) + 1)]
    return Table(rows, [(name,) for name in head], body, row_levels=(), is_markdown=True)


def table_of(cell: Cell) -> Table:
    tables = [
        _from_pandas(table)
        for page in cell.shown("text/html")
        for table in BeautifulSoup(page, "html.parser").select("table:has(thead):has(td)")
    ]
    for text in cell.shown("text/markdown"):
        if len(lines := re.findall(r"^\|.*\|", text, re.MULTILINE)) > 2:
            tables.append(_from_markdown(lines))
    if len(tables) != 1:
        raise TalkError(f"the cell {cell.name!r} must show one table, but shows {len(tables)}")
    return tables[0]


@dataclass
class Choice:
    position: int
    renamed: str = ""
    spec: str = ""


def _chosen(labels: list[Label], option: str | None, what: str) -> list[Choice]:
    """What an option such as "steps -> mean steps | .1f; error" asks for."""
    choices = [] if option else [Choice(number) for number in range(len(labels))]
    for item in filter(str.strip, re.split(r"(?<!\\);", option or "")):
        names, spec = split_format(item)
        label, _, renamed = names.partition("->")
        choices.append(Choice(position(labels, label.strip(), what), renamed.strip(), spec))
    if any("..." in labels[choice.position] for choice in choices):
        raise TalkError(
            f"pandas has cut this table short. Choose from what is left with '{what}s:'"
        )
    return choices


def _marked(table: Table, option: str) -> set[tuple[int, int]]:
    """The row and column of each entry that the lines of 'mark:' pick out."""
    marked = set()
    for line in option.splitlines():
        row, _, name = line.partition(";")
        columns = [position(table.columns, name, "column")] if name else range(len(table.columns))
        marked |= {(position(table.rows, row, "row"), column) for column in columns}
    return marked


def table_html(table: Table, options: dict[str, str], markdown: Callable[[str], str]) -> str:
    """The table as an @table line asks for it. `markdown` sets one line of Markdown."""
    rows = _chosen(table.rows, options.get("rows"), "row")
    columns = _chosen(table.columns, options.get("columns"), "column")
    marked = _marked(table, options.get("mark", ""))
    if options.get("index", "no") not in ("yes", "no"):
        raise TalkError(f"'index:' must be yes or no, not {options['index']!r}")
    levels = 0 if options.get("index") == "no" else len(table.row_levels)
    if table.is_markdown and any(row.renamed for row in rows):
        levels = 1
    text = markdown if table.is_markdown else as_html

    def entry(row: Choice, column: Choice) -> str:
        stored = table.entries[row.position][column.position]
        return formatted("" if stored in ("NaN", "<NA>") else stored, column.spec or row.spec)

    def alignment(column: Choice) -> str:
        is_numeric = all(re.fullmatch(r"[-−+\d.,e%±/ ]*", entry(row, column)) for row in rows)
        return "numeric" if is_numeric else "words"

    def heading(column: Choice) -> str:
        parts = zip(table.column_levels, table.columns[column.position], strict=True)
        named = [f"{level} = {p}" if level and p[0].isdigit() else p for level, p in parts if p]
        words = markdown(column.renamed) if column.renamed else text(", ".join(named))
        return f'<th scope="col" class="{alignment(column)}">{words}</th>'

    def labels(renamed: str, parts: Label) -> str:
        if renamed and levels:
            return f'<th colspan="{levels}">{markdown(renamed)}</th>'
        return "".join(f"<th>{as_html(part)}</th>" for part in parts[:levels])

    corner = labels(options.get("corner", ""), table.row_levels or ("",))
    lines = [f"<table><thead><tr>{corner}{''.join(map(heading, columns))}</tr></thead><tbody>"]
    for row in rows:
        lines.append(f"<tr>{labels(row.renamed, table.rows[row.position])}")
        for column in columns:
            mark = " marked" if (row.position, column.position) in marked else ""
            lines.append(f'<td class="{alignment(column)}{mark}">{text(entry(row, column))}</td>')
        lines.append("</tr>")
    return "\n".join([*lines, "</tbody></table>"])
