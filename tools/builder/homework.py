"""A chapter's exercises: as a notebook for homework, and as a chapter without their solutions."""

import ast
import copy
import inspect
import re
from typing import NamedTuple

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from . import answers, links, wheel

_HEADING = "## Exercises"
_STARTER = r"<!-- starter\n(?P<starter>(?:(?!-->).)*)-->\s*"
_CHECK = r"<!-- check\n(?P<check>(?:(?!-->).)*)-->\s*"
_ANSWER = re.compile(r"(\w+) = (.+?)(?: ± ([\d.e+-]+))? +# (.+)")
_EXACTLY = 1e-6  # The tolerance of a whole number.
_SOLUTION = r"<details>\s*<summary>Solution</summary>(?P<solution>.*?)</details>(?:<br>)?\s*"
# The wheel is not a link, because JupyterLab would try to open it as text, and show an error.
_INSTRUCTIONS = f"""\
This notebook needs Python with spiderlab installed. [INSTALL.txt](INSTALL.txt) says how to install
it from the file `{wheel.NAME}`. Both are in the course's folder `homework`.

1. Shift+Enter runs a cell. Press it until you reach the first exercise, so that every cell on the
   way is run, also one that is folded to a single line.
2. Under each exercise is some code to start from. Complete it, and run it.
3. If the next cell calls `check_answers`, put your answers in place of its three dots, and run it.
4. Double-click *Your answer*, and say in a sentence or two what you found."""


class Answer(NamedTuple):
    """One line of an exercise's check."""

    name: str
    value: object
    tolerance: float  # 0 for a word, or for True or False.
    question: str

    def key(self, exercise: int) -> tuple[str, float, float]:
        """What `answers.KEYS` holds for it. The right value is in the middle of its bin."""
        width = 2 * self.tolerance
        shift = round((0.5 - self.value / width) % 1, 3) if width else 0
        return answers.hash_of(exercise, self.name, self.value, width, shift), width, shift


def _answer(line: str) -> Answer:
    try:
        name, text, tolerance, question = _ANSWER.fullmatch(line.strip()).groups()
        value = ast.literal_eval(text)
        if type(value) in (bool, str) and not tolerance:
            return Answer(name, value, 0, question)
        if type(value) is int and not tolerance:
            return Answer(name, value, _EXACTLY, question)
        if type(value) in (int, float) and float(tolerance or 0) > 0:
            return Answer(name, value, float(tolerance), question)
    except (AttributeError, SyntaxError, ValueError):
        pass
    raise ValueError(
        f"The check {line!r} must be like 'steps = 3.2 ± 0.1  # What to put here.' Only a whole "
        "number, True, False or a word in quotation marks has no ±."
    )


class Exercise(NamedTuple):
    text: str
    starter: str
    check: str
    solution: str  # Markdown, with blocks of Python.

    def answers(self) -> list[Answer]:
        return [_answer(line) for line in self.check.splitlines()]


def exercises(chapter: NotebookNode) -> list[Exercise]:
    """The exercises in the chapter's last cell."""
    _, heading, text = chapter.cells[-1].source.partition(_HEADING)
    pattern = f"(?P<text>.*?)(?:{_STARTER})?(?:{_CHECK})?{_SOLUTION}"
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
    # So would a check in any other form or place, with its answers.
    if len(re.findall(r"<!--\s*check", text, re.IGNORECASE)) != sum(bool(e.check) for e in found):
        raise ValueError(
            f"{title(chapter)}: an exercise may have one check, just before its solution, and "
            "'<!-- check' must stand on a line of its own."
        )
    return found


def title(chapter: NotebookNode) -> str:
    return str(chapter.cells[0].source.splitlines()[0].removeprefix("# "))


def without_starters(text: str) -> str:
    """The text without the starters and their checks, which only the homework needs."""
    return re.sub(f"{_STARTER}|{_CHECK}", "", text, flags=re.DOTALL)


def without_solutions(chapter: NotebookNode) -> NotebookNode:
    exercises(chapter)  # It refuses a solution that the pattern would miss.
    chapter = copy.deepcopy(chapter)
    for cell in chapter.cells:
        cell.source = re.sub(f"{_CHECK}|{_SOLUTION}", "", cell.source, flags=re.DOTALL)
    return chapter


def _checker(tasks: list[Exercise]) -> NotebookNode:
    """The folded cell that defines `check_answers` for these exercises."""
    keys = [
        f"KEYS[{number}, {answer.name!r}] = {answer.key(number)!r}"
        for number, exercise in enumerate(tasks, 1)
        for answer in exercise.answers()
    ]
    source = "\n".join([inspect.getsource(answers), "", *keys])
    return new_code_cell(source, id="set-up-checks", metadata={"jupyter": {"source_hidden": True}})


def _check(number: int, exercise: Exercise) -> NotebookNode:
    lines = [f"    {answer.name}=...,  # {answer.question}" for answer in exercise.answers()]
    source = "\n".join(["check_answers(", f"    {number},", *lines, ")"])
    return new_code_cell(source, id=f"check-{number}")


def notebook(chapter: NotebookNode) -> NotebookNode:
    """The chapter's set-up, and then each exercise with its starter and check, and no solution."""
    first, *rest = (cell for cell in chapter.cells if cell.cell_type == "code")
    set_up = [first, *(cell for cell in rest if "simulator" in cell.metadata.get("tags", []))]
    cells = [new_markdown_cell(f"# Homework {title(chapter)}\n\n{_INSTRUCTIONS}", id="title")]
    cells += [new_code_cell(cell.source, id=f"set-up-{n}") for n, cell in enumerate(set_up, 1)]
    tasks = exercises(chapter)
    if any(exercise.check for exercise in tasks):
        cells.append(_checker(tasks))
    for number, exercise in enumerate(tasks, 1):
        # The homework may be handed out without the chapters and the docs.
        cells.append(new_markdown_cell(links.unlinked(exercise.text), id=f"exercise-{number}"))
        cells.append(new_code_cell(exercise.starter, id=f"starter-{number}"))
        if exercise.check:
            cells.append(_check(number, exercise))
        cells.append(new_markdown_cell("*Your answer:*", id=f"answer-{number}"))
    return new_notebook(cells=cells, metadata={"kernelspec": chapter.metadata.kernelspec})
