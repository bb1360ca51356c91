"""The format of the talks, on a small notebook whose outputs are known."""

import base64
import io

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from builder.slides import TalkError, checks, decks, render, write_decks
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image

PRINTED = """\
w = 16: α peaks at 1.97; ⟨x⟩ ends at -0.14 ± 0.17
w = 1: α peaks at 1.43, after 6,057 hops
the window ends at t = 4.3e+04, with the chance 0.985.
"""
MARKUP = "<script>alert(1)</script> *a* $b$ {{c}}"


def cell(name, data, source="pass", **metadata):
    outputs = [new_output("display_data", data)]
    return new_code_cell(source, id=name, outputs=outputs, metadata=metadata)


def frame(name, table):
    return cell(name, {"text/html": table._repr_html_(), "text/plain": repr(table)})


@pytest.fixture
def root(tmp_path):
    picture = io.BytesIO()
    Image.new("RGB", (180, 90)).save(picture, "png", dpi=(90, 90))
    png = {"image/png": base64.b64encode(picture.getvalue()).decode()}
    rows = pd.MultiIndex.from_product([[1, 2], [0.05, 0.1]], names=["legs", "r"])
    columns = pd.MultiIndex.from_product([["steps", "time"], [2, 4]], names=[None, "d"])
    levels = pd.DataFrame([[10 * i + j + 0.26 for j in range(4)] for i in range(4)], rows, columns)
    cells = [
        cell(
            "printed", {"text/plain": PRINTED}, "first = 1\nif first:\n    a = 2\n    b = 3\nc = 4"
        ),
        cell("single", {"text/plain": "0.069"}),
        cell("picture", png, alt=MARKUP),
        cell("panel", png),
        cell("markup", {"text/plain": MARKUP}, f"x = '{MARKUP}'"),
        cell("verdicts", {"text/markdown": "| a | b |\n|-|-|\n| <i>x</i> | **yes** |\n| y | no |"}),
        frame("levels", levels),
        frame("words", pd.DataFrame({"<b>": [MARKUP]})),
        frame("long", pd.DataFrame({"n": range(100)})),
    ]
    for folder in ("notebooks", "talks"):
        (tmp_path / folder).mkdir()
    nbformat.write(new_notebook(cells=cells), tmp_path / "notebooks" / "01-small.ipynb")
    return tmp_path


def built(root, text, name="01-small", **options):
    talk = root / "talks" / f"{name}.md"
    talk.write_text(text, "utf-8")
    return decks.rendered_slides(talk, **options)


def body(root, text):
    return BeautifulSoup(built(root, f"## Title\n{text}")[0].body, "html.parser")


def entries(page):
    return [[entry.get_text() for entry in row.select("th, td")] for row in page.select("tr")]


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ("single", "0.069"),
        ("01/single | .0%", "7%"),
        ("printed: w = 1*peaks at #", "1.43"),
        ("printed: w = 16*peaks at # | .1f", "2.0"),
        ("printed: ⟨x⟩ ends at #", "−0.14"),
        ("printed: # hops", "6,057"),
        ("printed: # hops | .2g", "6,100"),
        ("printed: w = 1:*# hops", "6,057"),
        ("printed: chance # | .1%", "98.5%"),
        ("printed: t = #", "4.3\xa0×\xa010<sup>4</sup>"),
        ("printed: t = # | ,.0f", "43,000"),
        ("levels: 2 / 0.1; time / 2", "32.26"),
        ("levels: 1 / 0.05; steps / 4 | .1f", "1.3"),
    ],
)
def test_a_number_comes_from_its_cell(root, reference, expected):
    assert body(root, "{{" + reference + "}}").p.decode_contents() == expected


def test_a_number_goes_in_titles_maths_and_notes(root):
    [slide] = built(root, "## {{single}}\n$\\frac{{{printed: t = #}}}{2}$\nNotes: {{single}}")
    assert slide.title == "0.069" and "0.069" in slide.notes
    assert r"\frac{4.3 \times 10^{4}}{2}" in slide.body


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[
            (f"@{kind} gone", "no code cell 'gone'")
            for kind in ("figure", "table", "code", "output")
        ],
        ("{{gone}}", "no code cell 'gone'"),
        ("Notes: {{gone: a = #}}", "no code cell 'gone'"),
        ("{{09/single}}", "exactly one name in notebooks/"),
        ("{{printed: gain = #}}", "matches 0"),
        ("{{printed: peaks at #}}", "matches 2"),
        ("{{printed: gain = #}", "must end with"),
        ("{{single | .4f}}", "more digits"),
        ("{{levels: 3 / 0.1; time / 2}}", "0 rows '3 / 0.1'"),
        ("{{long: ...; n}}", "no value"),
        ("@table levels\n  columns: speed", "0 columns 'speed'"),
        ("@table levels\n  mark: 7", "0 rows '7'"),
        ("@table levels\n  colums: steps", "no option 'colums'"),
        ("@table levels\n  rows: 1 / 0.1\n  rows: 2 / 0.1", "given twice"),
        ("@table long", "cut this table short"),
        ("@table single", "must show one table"),
        ("@figure single", "no picture"),
        ("@figure picture\n  which: 2", "no picture 2"),
        ("@code printed\n  from: second", "no line holds 'second'"),
        ("@number 42", "from the notebook"),
        ("@picture picture", "no @picture"),
        ("@stage\n  w: 25", "w on the stage must be a whole number from 1 to 24"),
        ("@stage\n  r: <b>", "takes numbers for w, d, r, legs, seed, not r: <b>"),
        ("@stage w=3", "options on indented lines"),
        ("```python", "code comes from the notebook"),
        ("@slide 01/gone", "no slide 'gone'"),
    ],
)
def test_what_is_missing_fails_the_build_and_names_its_line(root, text, message):
    (root / "talks" / "01-small.md").write_text(f"# Title\n\n{text}", "utf-8")
    with pytest.raises(TalkError, match=rf"^talks/01-small\.md:[345]: .*{message}"):
        write_decks(root / "out", root=root)
    assert not (root / "out").exists()


def test_a_table_shows_the_chosen_rows_and_columns(root):
    page = body(
        root,
        "@table levels\n  rows: 2 / 0.1; 1 / 0.05 -> slow\n"
        "  columns: time / 4 -> late | .1f; steps / 2\n"
        "  mark: 2 / 0.1; steps / 2\n  mark: 1 / 0.05",
    )
    assert entries(page) == [
        ["legs", "r", "late", "steps, d = 2"],
        ["2", "0.10", "33.3", "30.26"],
        ["slow", "3.3", "0.26"],
    ]
    assert [entry.get_text() for entry in page.select(".marked")] == ["30.26", "3.3", "0.26"]
    assert entries(body(root, "@table long\n  rows: 99\n  index: no")) == [["n"], ["99"]]
    assert entries(body(root, "@table verdicts\n  rows: 1")) == [["a", "b"], ["<i>x</i>", "yes"]]


def test_code_is_cut_to_the_named_lines(root):
    assert body(root, "@code printed\n  from: a =\n  to: b =").pre.get_text() == "a = 2\nb = 3"


@pytest.mark.parametrize(
    "text", ["@output markup", "@code markup", "@table words", "{{words: 0; <b>}}"]
)
def test_text_from_a_notebook_stays_text(root, text):
    page = body(root, text)
    assert MARKUP in page.get_text()
    assert not page.select("script, b, em, .tex")


def test_a_talk_can_take_a_slide_and_add_to_its_notes(root):
    built(root, "## Claim {#claim}\n{{single}}\nNotes: Old.\n## Other {#other}\nNotes: Old.")
    hour = "@slide 01/claim\nBridge: New.\n@slide 01/other\nNotes: Only {{single}}."
    first, second = built(root, hour, "one-hour")
    assert first.title == "Claim" and "0.069" in first.body
    assert first.notes.split() == ["<p>New.</p>", "<p>Old.</p>"]
    assert second.notes.strip() == "<p>Only 0.069.</p>"


def test_a_build_without_solutions_leaves_out_their_slides(root):
    built(root, "# Title\n## Secret {#answer}\n@solution\nNotes: Hidden.")
    built(root, "# Title\n@slide 01/answer", "one-hour")
    for solutions in (True, False):
        write_decks(root / "out", solutions=solutions, root=root)
        for name in ("01-small", "one-hour"):
            page = (root / "out" / f"{name}.slides.html").read_text("utf-8")
            assert ("Secret" in page) == ("Hidden" in page) == solutions


def test_a_panel_opens_with_the_slides_team_and_prints_the_others(root, monkeypatch):
    monkeypatch.setattr(render, "scripted_settings", lambda chapter: [{"w": w} for w in (4, 2, 8)])
    [slide] = built(root, "## Try\n@panel\n  w: 2", panel=lambda name, w: f"{name} with {w:g}")
    assert "01-small with 2" in slide.body
    assert [render.plain(body).split()[-1] for body in slide.paper_bodies] == ["4", "8"]


def test_a_stage_opens_with_its_team_and_has_no_words(root):
    [slide] = built(root, "## Try\n@stage\n  w: 2\n  r: 0.05\n  legs: 2")
    assert '{"w": 2, "d": 4, "r": 0.05, "legs": 2,' in slide.body
    assert checks.word_count(slide) == 1


def test_an_animation_shows_a_gif_that_is_in_the_folder(root):
    source = body(root, "@animation").img["src"]
    write_decks(root / "out", root=root)
    with Image.open(root / "out" / source) as animation:
        assert animation.n_frames > 50


def test_words_are_counted_in_titles_tables_and_code_but_not_in_notes(root):
    text = "## Two words\n$a + b$ is 3 ± 1\n@table verdicts\n@code single\nNotes: Not these."
    assert checks.word_count(built(root, text)[0]) == 2 + 4 + 6 + 1


GOOD = ["# Title\nWhy?", "## Predict: what?", *["## Claim"] * 5, "## What we learned"]


@pytest.mark.parametrize(
    ("slides", "message"),
    [
        (GOOD[:2] + GOOD[3:], "7 slides"),
        (GOOD[:2] + ["## Claim"] * 14 + GOOD[-1:], "17 slides"),
        (["# Title\nNo question.", *GOOD[1:]], "question"),
        ([GOOD[0], "## Claim", *GOOD[2:]], "Predict"),
        ([*GOOD[:-1], "## The end"], "learned"),
        ([*GOOD[:-1], GOOD[-1] + "\n" + "word " * 48], "51 words"),
    ],
)
def test_a_talk_of_the_wrong_shape_is_found(root, slides, message):
    def faults(slides):
        return checks.talk_faults(built(root, "".join(f"{s}\nNotes: Say.\n" for s in slides)))

    assert faults(GOOD) == []
    [fault] = faults(slides)
    assert message in fault


def test_too_few_notes_are_found(root):
    text = "\n".join(GOOD[:2]) + "\n" + "".join(f"{slide}\nNotes: Say.\n" for slide in GOOD[2:])
    assert [fault[-9:] for fault in checks.talk_faults(built(root, text))] == ["no notes."] * 2


def test_a_figure_has_its_own_sentence_or_else_its_cells(root):
    assert body(root, "@figure picture").img["alt"] == MARKUP
    assert body(root, "@figure picture\n  alt: It is {{single}}.").img["alt"] == "It is 0.069."
    with pytest.raises(TalkError, match="'panel' needs a sentence that says what it shows"):
        body(root, "@figure panel")
