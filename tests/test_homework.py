"""The homework notebooks, their solutions, and the handouts that have none."""

import html
import json
import re
import shutil
import sys

import matplotlib
import nbformat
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


@each_chapter
@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_homework_runs_with_its_solutions_filled_in(name, tmp_path, monkeypatch):
    """In an empty folder, each exercise needs only the set-up, and asserts its own answer."""
    monkeypatch.chdir(tmp_path)
    code = [c for c in homework.notebook(CHAPTERS[name]).cells if c.cell_type == "code"]
    starters = [cell.source for cell in code if cell.id.startswith("starter")]
    assert len(starters) >= 2
    names = {}
    with matplotlib.rc_context():
        for cell in code[: -len(starters)]:
            exec(cell.source, names)
        for starter, exercise in zip(starters, homework.exercises(CHAPTERS[name]), strict=True):
            solution, own_names = "\n".join(python_blocks(exercise.solution)), dict(names)
            assert "#" in starter and "assert" in solution
            exec(starter, own_names)  # By itself, as a student first runs it.
            exec(solution, own_names)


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
            lines += re.split(r"\n|(?<=\.) ", exercise.solution)
    public = words_of("\n".join(elsewhere))
    return {words for line in lines if len(words := words_of(line)) > 25 and words not in public}


def files_that_tell(folder, phrases):
    texts = [*folder.glob("*.*"), *folder.glob("*/*.ipynb"), *folder.glob("_static/downloads/*")]
    found = {}
    for path in texts:
        text = re.sub(r"[A-Za-z0-9+/]{200,}", "", path.read_text("utf-8", "ignore"))  # Pictures.
        words = words_of(text)
        if told := [phrase for phrase in phrases if phrase in words]:
            found[path.relative_to(folder).as_posix()] = told
    return found


def indexed_words(folder, name):
    """The words for which the book's search leads to this page."""
    index = json.loads((folder / "searchindex.js").read_text("utf-8")[len("Search.setIndex(") : -1])
    page = index["docnames"].index(name)
    return {
        word for word, pages in index["terms"].items() if pages == page or page in listed(pages)
    }


def listed(pages):
    return pages if isinstance(pages, list) else []


@pytest.mark.slow
def test_no_solution_is_left_when_a_folder_is_built_again_without_them(handouts, tmp_path):
    phrases = telltales()
    told = files_that_tell(handouts, phrases)
    for name in CHAPTERS:  # So the search below can find a solution in each form that it takes.
        forms = {f"{name}.html", f"notebooks/{name}.ipynb", f"_static/downloads/{name}.ipynb.js"}
        assert forms <= set(told)
    assert not [file for file in told if "homework" in file]

    folder = shutil.copytree(handouts, tmp_path / "for students")
    (folder / "99-since-renamed.html").write_text(" ".join(phrases))
    with open(folder / publish.LISTING, "a") as listing:
        listing.write("\n99-since-renamed.html")
    run([sys.executable, ROOT / "tools" / "handouts.py", folder, "--no-solutions", "--grid=none"])

    assert files_that_tell(folder, phrases) == {}
    assert not [*folder.glob("_sources/*"), *folder.glob("**/*.doctree")]
    for name, chapter in CHAPTERS.items():
        assert indexed_words(folder, name) < indexed_words(handouts, name)
        page = (folder / f"{name}.html").read_text("utf-8")
        assert "<summary>Solution" not in page
        assert f"<strong>{len(homework.exercises(chapter))}." in page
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
