"""The homework notebooks, their solutions, and the handouts that have none."""

import html
import json
import re
import shutil
import sys

import matplotlib
import nbformat
import numpy as np
import pytest
from builder import homework, publish
from support import ROOT, python_blocks, run

CHAPTERS = {path.stem: nbformat.read(path, 4) for path in sorted(ROOT.glob("notebooks/*.ipynb"))}
each_chapter = pytest.mark.parametrize("name", CHAPTERS)

EXERCISES = """## Exercises

**1.** Read [chapter 2](02-boundary-periods.ipynb#explore), and add.

<!-- starter
a = 1  # Add 1.
-->

<details><summary>Solution</summary>

It is two.

</details><br>

**Next:** the end."""


CHECK = """<!-- check
steps = 3.25 ± 0.1  # The mean steps.
drift = -0.5 ± 0.25  # The drift.
tether = 17  # The best tether.
winner = "One leg"  # Who wins.
frozen = False  # Whether it is frozen.
-->

"""
CHECKED = EXERCISES.replace("<details>", CHECK + "<details>")


def chapter_ending_in(text):
    new = nbformat.v4
    cells = [new.new_markdown_cell("# 1 · Sums"), new.new_code_cell("import math")]
    cells += [new.new_code_cell("1"), new.new_code_cell("2", metadata={"tags": ["simulator"]})]
    kernel = {"name": "python3", "display_name": "Python 3"}
    return new.new_notebook(
        cells=[*cells, new.new_markdown_cell(text)], metadata={"kernelspec": kernel}
    )


def test_a_homework_notebook_is_the_set_up_and_the_exercises():
    notebook = homework.notebook(chapter_ending_in(EXERCISES))
    nbformat.validate(notebook)
    assert [cell.source for cell in notebook.cells[1:]] == [
        "import math",
        "2",
        "**1.** Read chapter 2, and add.",
        "a = 1  # Add 1.",
        "*Your answer:*",
    ]


@pytest.mark.parametrize(
    "text",
    [
        EXERCISES.replace("Solution", "Answer"),
        EXERCISES.replace("<details>", "<details open>"),
        EXERCISES.replace("It is two.", "<details>Why</details> It is two."),
        EXERCISES.replace("## Exercises", "## Problems"),
    ],
    ids=["answer", "open", "nested", "heading"],
)
def test_a_solution_in_another_form_is_refused_and_not_handed_out(text):
    for make in (homework.notebook, homework.without_solutions):
        with pytest.raises(ValueError, match="Sums: the last cell must hold"):
            make(chapter_ending_in(text))


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("steps", [3.25, 3.151, np.float32(3.349)], [3.149, 3.351, -3.25, 0]),
        ("drift", [-0.74, -0.26], [-0.76, -0.24, 0.5]),
        ("tether", [17, 17.0, np.int64(17)], [16, 18, 17.01]),
        ("winner", ["One leg", " one LEG "], ["two legs", 1]),
        ("frozen", [False, np.False_], [True, None]),
    ],
)
def test_a_check_tells_right_from_wrong(name, right, wrong, capsys):
    cells = {cell.id: cell.source for cell in homework.notebook(chapter_ending_in(CHECKED)).cells}
    exec(cells["set-up-checks"], names := {})
    for answer in right + wrong:
        names["check_answers"](1, **{name: answer})
    verdicts = [f"{name} is right."] * len(right) + [f"{name} is not right yet."] * len(wrong)
    assert capsys.readouterr().out.splitlines() == verdicts

    exec(cells["check-1"], names)
    assert capsys.readouterr().out.count("put your answer in place of the three dots") == 5
    for answer in ("3.25", float("nan"), [3.25]):
        names["check_answers"](1, steps=answer)
        assert "should be one finite number" in capsys.readouterr().out
    with pytest.raises(ValueError, match=r"asks for steps, drift, .*, not for step\."):
        names["check_answers"](1, step=3.25)


def test_a_check_gives_no_answer_away():
    chapter = chapter_ending_in(CHECKED)
    handed_out = homework.notebook(chapter).cells + homework.without_solutions(chapter).cells
    text = "\n".join([homework.without_starters(CHECKED), *(cell.source for cell in handed_out)])
    assert "The mean steps." in text and not re.search(r"3\.25|\b17\b|(?i:one leg)|False", text)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ± 0.1", ""),
        (" ± 0.1", " ± 0"),
        ("  # The drift.", ""),
        ('"One leg"', "one leg"),
        ("<!-- check\n", "<!--check "),
        ("-->\n\n<details>", "-->\n\nA hint.\n\n<details>"),
    ],
)
def test_a_check_in_another_form_is_refused(old, new):
    with pytest.raises(ValueError, match="check"):
        homework.notebook(chapter_ending_in(CHECKED.replace(old, new)))


@each_chapter
@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_homework_runs_with_its_solutions_filled_in(name, tmp_path, monkeypatch, capsys):
    """In an empty folder, each exercise needs only the set-up, and asserts its own answer."""
    monkeypatch.chdir(tmp_path)
    code = {cell.id: cell.source for cell in homework.notebook(CHAPTERS[name]).cells}
    exercises, names = homework.exercises(CHAPTERS[name]), {}
    assert len(exercises) >= 2 and any(exercise.check for exercise in exercises)
    with matplotlib.rc_context():
        for source in (code[key] for key in code if key.startswith("set-up")):
            exec(source, names)
        for number, exercise in enumerate(exercises, 1):
            solution, own_names = "\n".join(python_blocks(exercise.solution)), dict(names)
            assert "#" in code[f"starter-{number}"] and "assert" in solution
            exec(code[f"starter-{number}"], own_names)  # By itself, as a student first runs it.
            exec(code.get(f"check-{number}", ""), own_names)
            exec(solution, own_names)
            found = {answer.name: own_names[answer.name] for answer in exercise.answers()}
            capsys.readouterr()
            names["check_answers"](number, **found)
            assert capsys.readouterr().out.count(" is right.") == len(found), found


@pytest.mark.release
@pytest.mark.parametrize(
    ("chapter_number", "number", "setting", "mistakes"),
    [
        (0, 2, "w=8, d=4", ["w=7, d=4", "w=8, d=3", "w=8, d=5"]),
        (0, 3, "(3, 2, 0.1", ["(2, 2, 0.1", "(4, 2, 0.1", "(3, 1, 0.1", "(3, 3, 0.1"]),
        (0, 4, "(3, 3, 2500)", ["(2, 3, 2500)", "(4, 3, 2500)", "(3, 2, 2500)", "(3, 4, 2500)"]),
        (2, 2, "w, 3, 0.1", ["w, 2, 0.1", "w, 4, 0.1", "w, 3, 0.1, 2"]),
        (4, 1, "w, 4, 0.1", ["w, 3, 0.1", "w, 5, 0.1"]),
        (
            5,
            2,
            '"w": 8, "d": 4',
            ['"w": 7, "d": 4', '"w": 9, "d": 4', '"w": 8, "d": 3', '"w": 8, "d": 5'],
        ),
        (6, 1, "w=8", ["w=7", "w=9"]),
        (6, 1, "d=5", ["d=4", "d=6", "d=5, legs=2", "d=5, rebind=False"]),
        (6, 1, "r=0.1", ["r=0.09", "r=0.11"]),
        (6, 2, '"w": 3', ['"w": 2', '"w": 4']),
        (6, 2, '"d": 4', ['"d": 3', '"d": 5', '"d": 4, "legs": 2']),
        (6, 2, '"r": 0.1', ['"r": 0.05', '"r": 0.2']),
        (9, 1, "d=3", ["d=2", "d=4"]),
        (9, 2, "d=3", ["d=2", "d=4"]),
    ],
)
def test_a_check_fails_a_student_who_simulates_a_nearby_team(
    chapter_number, number, setting, mistakes, capsys
):
    chapter = list(CHAPTERS.values())[chapter_number]
    exercise = homework.exercises(chapter)[number - 1]
    set_up = [cell.source for cell in homework.notebook(chapter).cells if "set-up" in cell.id]
    (solution,) = python_blocks(exercise.solution)
    solution = re.sub(r"(?m)^( *)assert .*", r"\1pass", solution)  # A student has no such guard.
    with matplotlib.rc_context():
        exec("\n".join(set_up), names := {})
    for mistake in mistakes:
        exec(solution.replace(setting, mistake), names)
        found = {answer.name: names[answer.name] for answer in exercise.answers()}
        capsys.readouterr()
        names["check_answers"](number, **found)
        assert "is not right yet" in capsys.readouterr().out, (mistake, found)


def words_of(text):
    """The text's letters and digits, which are the same in Markdown, JSON and highlighted HTML."""
    text = html.unescape(re.sub(r"</?\w+( [^<>\n]*)?>", "", text))
    return re.sub(r"\\+u[0-9a-f]{4}|\\+n|[^A-Za-z0-9]", "", text)


def telltales():
    """The lines of solutions that are found nowhere else in the chapters or the docs."""
    elsewhere = [path.read_text("utf-8") for path in ROOT.glob("docs/*.md")]
    elsewhere += [path.read_text("utf-8") for path in ROOT.glob("spiderlab/**/*.py")]
    lines = []
    for chapter in CHAPTERS.values():
        elsewhere += [cell.source for cell in chapter.cells[:-1]]
        for exercise in homework.exercises(chapter):
            elsewhere += [exercise.text, exercise.starter]
            elsewhere += [answer.question for answer in exercise.answers()]
            lines += re.split(r"\n|(?<=\.) ", exercise.solution) + exercise.check.splitlines()
    public = words_of("\n".join(elsewhere))
    return {words for line in lines if len(words := words_of(line)) > 25 and words not in public}


def files_that_tell(folder, phrases):
    texts = [*folder.glob("*.*"), *folder.glob("*/*.ipynb"), *folder.glob("_static/downloads/*")]
    texts += folder.glob("notebooks/docs/*")
    found = {}
    for path in texts:
        text = re.sub(r"[A-Za-z0-9+/]{200,}", "", path.read_text("utf-8", "ignore"))  # Pictures.
        words = words_of(text)
        if told := [phrase for phrase in phrases if phrase in words]:
            found[path.relative_to(folder).as_posix()] = told
    return found


def searched_in_chapters(folder):
    script = (folder / "search-sections.js").read_text("utf-8")
    sections = json.loads(script[script.index("[") : script.rindex("]") + 1])
    return [section for section in sections if section["address"][:2].isdigit()]


@pytest.mark.slow
@pytest.mark.release
def test_no_solution_is_left_when_a_folder_is_built_again_without_them(handouts, tmp_path):
    phrases = telltales()
    told = files_that_tell(handouts, phrases)
    for name in CHAPTERS:  # So the search below can find a solution in each form that it takes.
        forms = {f"{name}.html", f"notebooks/{name}.ipynb", f"_static/downloads/{name}.ipynb.js"}
        assert forms <= set(told)
    assert not [file for file in told if "homework" in file or "search" in file]

    folder = shutil.copytree(handouts, tmp_path / "for students")
    (folder / "99-since-renamed.html").write_text(" ".join(phrases))
    with open(folder / publish.LISTING, "a") as listing:
        listing.write("\n99-since-renamed.html")
    run([sys.executable, ROOT / "tools" / "handouts.py", folder, "--no-solutions", "--grid=none"])

    assert files_that_tell(folder, phrases) == {}
    assert not [*folder.glob("_sources/*"), *folder.glob("**/*.doctree")]
    for name, chapter in CHAPTERS.items():
        page = (folder / f"{name}.html").read_text("utf-8")
        assert "<summary>Solution" not in page
        assert f"<strong>{len(homework.exercises(chapter))}." in page
    # The search reads no solution in any copy, so its text for the chapters is the same in both.
    assert searched_in_chapters(folder) == searched_in_chapters(handouts)
    assert "no solutions in it" in (folder / "index.html").read_text("utf-8")


def folder_of(path, *names):
    for name in names:
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(path.name)
    return path


def test_a_build_replaces_the_last_one_and_keeps_a_lecturers_own_files(tmp_path):
    out = tmp_path / "out"
    publish.check(out, solutions=False)
    publish.replace(out, folder_of(tmp_path / "first", "index.html", "frames/old.png"))
    folder_of(out, "homework/my answers.ipynb", ".DS_Store")
    with pytest.raises(ValueError, match=r"may hold solutions: homework/my answers\.ipynb\."):
        publish.check(out, solutions=False)
    publish.check(out, solutions=True)
    publish.replace(out, folder_of(tmp_path / "second", "index.html"))
    assert (out / "index.html").read_text() == "second" and not (out / "frames/old.png").exists()
    assert (out / "homework/my answers.ipynb").exists()


def test_a_build_of_version_1_1_is_replaced_too(tmp_path):
    old = ["00-the-model.html", "00-the-model.slides.html", "searchindex.js", "_images/a.png"]
    out = folder_of(tmp_path / "out", *old)
    publish.check(out, solutions=False)
    publish.replace(out, folder_of(tmp_path / "new", "index.html"))
    assert not [name for name in old if (out / name).exists()]


def test_a_folder_that_no_build_wrote_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"holds other files, such as index\.html"):
        publish.check(folder_of(tmp_path, "index.html"), solutions=True)
    with pytest.raises(ValueError, match="is a file"):
        publish.check(tmp_path / "index.html", solutions=True)
