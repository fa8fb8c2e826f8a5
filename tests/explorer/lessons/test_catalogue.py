"""Lesson files and the glossary, without a window."""

import re
from pathlib import Path

import pytest

from engine.errors import InputError
from explorer.lessons import actions, glossary, markup
from explorer.lessons.catalogue import find_lesson, lessons

MANUAL = (Path(__file__).parents[3] / "docs" / "lessons.md").read_text(encoding="utf-8")
GOOD = """
title = "Mine"
[[page]]
title = "First"
text = "Nothing to see."
scene = "open handshake"
[[page]]
title = "Second"
text = 'The [[gap]] is $E - D$.'
scene = "open stuck-chain"
slide = "solver trn tau=?"
[[page.try]]
label = "Go"
do = "run"
ask = "Will it?"
choices = ["Yes", "No"]
answer = "No"
[[page.slider]]
label = "How sharp"
option = "tau"
range = [1, 9]
[page.task]
text = "Close it."
goal = "by hand and gap <= 0"
"""


@pytest.mark.parametrize("name", lessons())
def test_a_shipped_lesson_is_whole_and_has_the_reader_act_on_every_page(name):
    lesson = find_lesson(name)
    assert lesson.summary and f"`{name}`" in MANUAL
    assert all(page.buttons or page.task for page in lesson.pages)
    assert any(page.task for page in lesson.pages)
    assert all(page.task.hint and page.task.then for page in lesson.pages if page.task)
    assert any(button.prediction for page in lesson.pages for button in page.buttons)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('do = "run"', "do = run", r"not valid TOML.*line 14"),
        ('title = "Mine"', "", "“title” is missing"),
        ('title = "Second"', "title = 2", "page 2: “title” must be text"),
        ("label =", "lable =", "page 2: button 1: there is no key “lable”"),
        ("[[page.try]]", "[page.try]", r"page 2: write \[\[page.try\]\]"),
        ("open stuck-chain", "run", "page 2: the scene must begin with “open SAMPLE”"),
        ("stuck-chain", "stuck", "page 2: “open stuck”: There is no sample"),
        ("stuck-chain", "stereo-shapes smoothness=-1", "page 2: .*smoothness must be"),
        ('"run"', '"import os"', "page 2: button 1: “import os”: there is no such action"),
        ('"run"', '"run until lunch"', "page 2: button 1: .*write “run” or “run until iteration"),
        ('"run"', '"step line -1"', "write “step iteration N”"),
        ('"run"', '"run until gap nan"', "write “run”"),
        ('"run"', "'name \"open'", "quotation mark is not closed"),
        ('"run"', '"solver magic"', "page 2: “solver magic”: There is no solver"),
        ('"run"', '"fork mplp speed=3"', "page 2: .*There is no option 'speed'"),
        ("[[gap]]", "[[gulf]]", "page 2: the glossary has no term “gulf”"),
        ("D$", "D", r"page 2: a \$ opens a formula"),
        ("E - D", r"\thetta", r"page 2: .*\\thetta is not known"),
        ("E - D", "x^", r"page 2: the formula \$x\^\$ cannot be typeset"),
        ("Nothing to see.", r"$\theta$", "page 1: .*''' quotes"),
        ("Nothing to see.", r"$\sum$", "not valid TOML.*''' quotes"),
        ('answer = "No"', 'answer = "no"', "page 2: button 1: the answer “no” is not one of"),
        ('ask = "Will it?"', "", "page 2: button 1: “ask” is missing"),
        ('["Yes", "No"]', '["No"]', "page 2: button 1: “choices” must be a list"),
        ('["Yes", "No"]', '["No", []]', "page 2: button 1: “choices” must be text"),
        ("Will it?", "Will $it?", r"page 2: a \$ opens a formula"),
        ("[1, 9]", "[9, 1]", "page 2: slider 1: “range” must be two numbers"),
        ("[1, 9]", "[1, inf]", "page 2: slider 1: “range” must be two numbers"),
        ("[1, 9]", "[0, 9]\nlog = true", "page 2: slider 1: .*a range above 0"),
        ("[1, 9]", "[1, 9]\nstart = 10", "page 2: slider 1: it cannot start at 10"),
        ("[1, 9]", "[-1, 9]\nstart = 2", "page 2: .*tau must be .*not '-1'"),
        ("range = [1, 9]", "", "page 2: slider 1: give either"),
        ("tau=?", "tau=2", "page 2: slide: no action has “tau=\\?”"),
        ("solver trn tau=?", "open ridge tau=?", "page 2: slide: .*only a scene or a button"),
        ('slide = "solver trn tau=?"', "", "page 2: “set tau=.”: There is no option 'tau'"),
        ("[page.task]", "[[page.task]]", "page 2: task: a page has one"),
        ("gap <= 0", "gap <= exit()", "page 2: task: “gap <= exit..” is no goal"),
        (" and gap <= 0", "", "page 2: task: the goal names no figure"),
        ("by hand", "by magic", "page 2: task: There is no solver 'magic'"),
        ("open handshake", "load solve", "page 1: “load solve”: add model=FILE"),
        ("open handshake", "load lunch", "page 1: .*there is no problem “lunch”"),
        ("open handshake", "workspace w.mrfx", "page 1: .*there is no file “w.mrfx”"),
        (GOOD, 'title = "Mine"', "it has no pages"),
        (GOOD, "", "the file is empty"),
        (GOOD, "\0\1\2\3\4", "not a text file|not valid TOML"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(GOOD.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message) as caught:
        find_lesson(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_from_any_editor_is_read(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(GOOD.replace("Mine", "Größe τ").replace("\n", "\r\n").encode(encoding))
    lesson = find_lesson(str(path))
    assert lesson.title == "Größe τ"
    script = lesson.pages[1].script_through(1)
    assert [action.verb for action in script] == ["open", "solver", "run"]
    assert script[1].options == {"tau": "1"}
    assert lesson.pages[1].sliders[0].values == tuple("123456789")


def test_an_unknown_name_lists_the_lessons():
    with pytest.raises(InputError, match="one of: mrf, bounds"):
        find_lesson("nothing")


def test_the_manual_has_every_action_and_an_example_that_loads(tmp_path):
    assert set(re.findall(r"^\| `([a-z]+)", MANUAL, re.MULTILINE)) >= set(actions.FORMS)
    (path := tmp_path / "example.toml").write_text(
        MANUAL.split("```toml")[1].split("```")[0], encoding="utf-8"
    )
    assert find_lesson(path).pages[0].buttons


def test_markup_sets_formulas_aside_and_links_terms():
    markdown, formulas = markup.split(r"\$5 for $a_i * b_j$, [[gap|it]] and [[Bounds]] $$x$$")
    assert [(each.tex, each.displayed) for each in formulas] == [("a_i * b_j", False), ("x", True)]
    assert markdown.startswith(rf"\$5 for {markup.PLACEHOLDER}, [it](term:gap)")
    assert "[Bounds](term:lower%20bound)" in markdown


def test_the_glossary_typesets_and_no_spelling_has_two_meanings():
    for term in glossary.terms():
        markup.check(term.text)
        assert all(glossary.term_named(words) is term for words in (term.name, *term.also))


def test_a_search_puts_names_before_mentions():
    found = [term.name for term in glossary.search("cg")]
    assert found[0] == "conjugate gradients"
    found = [term.name for term in glossary.search("hessian")]
    assert found[0] == "Hessian" and "quasi-Newton" in found
    assert not glossary.search("no such (words")


def test_a_hint_names_whole_terms_but_no_everyday_ones():
    hint = glossary.hint("Each label's share of the smooth dual, and its bounds.")
    assert hint == "F1: smooth dual, lower bound"
    assert glossary.hinted(f"<p><i>{hint}</i></p>") == [
        glossary.term_named(name) for name in ("smooth dual", "bound")
    ]
    assert glossary.hint("A boundary in Singapore") == ""
