"""A chapter's exercises: as a notebook for homework, and as a chapter without their solutions."""

import copy
import re
from typing import NamedTuple

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

_HEADING = "## Exercises"
_STARTER = r"<!-- starter\n(?P<starter>.*?)-->\s*"
_SOLUTION = r"<details>\s*<summary>Solution</summary>(?P<solution>.*?)</details>(?:<br>)?\s*"
_INSTRUCTIONS = (
    "This notebook needs Python with spiderlab installed, and no other file. First run the set-up. "
    "Then complete the cell under each exercise, and say in a sentence or two what you found."
)


class Exercise(NamedTuple):
    text: str
    starter: str
    solution: str  # Markdown, with blocks of Python.


def exercises(chapter: NotebookNode) -> list[Exercise]:
    """The exercises in the chapter's last cell."""
    _, heading, text = chapter.cells[-1].source.partition(_HEADING)
    pattern = f"(?P<text>.*?)(?:{_STARTER})?{_SOLUTION}"
    found = [
        Exercise(*((match[part] or "").strip() for part in Exercise._fields))
        for match in re.finditer(pattern, text, re.DOTALL)
    ]
    # A solution in any other form would be taken for a part of the next exercise, and handed out.
    folds = text.count("<details"), text.count("</details>")
    if not heading or not found or folds != (len(found), len(found)):
        raise ValueError(
            f"{title(chapter)}: the last cell must hold '{_HEADING}', and each exercise must end "
            "in <details><summary>Solution</summary>…</details>, with no other <details>."
        )
    return found


def title(chapter: NotebookNode) -> str:
    return str(chapter.cells[0].source.splitlines()[0].removeprefix("# "))


def without_starters(text: str) -> str:
    return re.sub(_STARTER, "", text, flags=re.DOTALL)


def without_solutions(chapter: NotebookNode) -> NotebookNode:
    exercises(chapter)  # It refuses a solution that the pattern would miss.
    chapter = copy.deepcopy(chapter)
    for cell in chapter.cells:
        cell.source = re.sub(_SOLUTION, "", cell.source, flags=re.DOTALL)
    return chapter


def notebook(chapter: NotebookNode) -> NotebookNode:
    """The chapter's set-up, and then each exercise with its starter, and no solution."""
    first, *rest = (cell for cell in chapter.cells if cell.cell_type == "code")
    set_up = [first, *(cell for cell in rest if "simulator" in cell.metadata.get("tags", []))]
    cells = [new_markdown_cell(f"# Homework {title(chapter)}\n\n{_INSTRUCTIONS}", id="title")]
    cells += [new_code_cell(cell.source, id=f"set-up-{n}") for n, cell in enumerate(set_up, 1)]
    for number, exercise in enumerate(exercises(chapter), 1):
        # A link to another file of the course would be dead wherever a student keeps this one.
        text = re.sub(r"\[([^\]]*)\]\((?!http)[\w./-]+\.(?:ipynb|md)[^)]*\)", r"\1", exercise.text)
        cells.append(new_markdown_cell(text, id=f"exercise-{number}"))
        cells.append(new_code_cell(exercise.starter, id=f"starter-{number}"))
        cells.append(new_markdown_cell("*Your answer:*", id=f"answer-{number}"))
    return new_notebook(cells=cells, metadata={"kernelspec": chapter.metadata.kernelspec})
