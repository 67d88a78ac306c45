"""Chapters' templates, sections that do not apply, and the student's notebook."""

import json
from pathlib import Path

import jupytext
import pytest
from bs4 import BeautifulSoup

from croaker_core import InputError
from croaker_core.publish import run_chapter
from croaker_core.publish.sections import for_students
from croaker_core.publish.text import unescape
from croaker_core.publish.wording import Wording

NOTEBOOK = """
# %% [markdown]
# # Weighing fish

# %% [markdown]
# **What you will learn**
#
# - How to weigh.

# %% tags=["parameters"]
from typing import Optional

# The fish's name
name: str = "croaker"
# Its weight | unit: g
weight: Optional[float] = None

# %%
from croaker_core.publish import Chapter

page = Chapter("weighing", globals())

# %% [markdown]
# ## Weight

# %%
page.section("weight", when=weight)

# %% [markdown]
# ### Kilograms

# %% tags=["show"]
weight / 1000

# %% [markdown]
# ## Published

# %%
page.section("published", when=name == "croaker")

# %%
page.results(published=True)

# %% [markdown]
# ## The end

# %%
page.say("answer")

# %% [markdown] tags=["exercise"]
# **Exercise.** What is six sevens?

# %% tags=["solution"]
6 * 7

# %% [markdown] tags=["solution"]
# A secret.
"""
TEMPLATE = """
{% block without_weight %}{% call show.needs() %}a weight{% endcall %}{% endblock %}
{% block answer %}{% call show.answer() %}It is {{ name }}.{% endcall %}{% endblock %}
"""


@pytest.fixture
def weighing(small_book):
    jupytext.write(jupytext.reads(NOTEBOOK, "py:percent"), "notebooks/weighing.ipynb")
    Path("book/chapters").mkdir()
    Path("book/chapters/weighing.jinja").write_text(TEMPLATE)

    def run(**parameters):
        done = run_chapter("weighing", parameters, "out")
        assert done.faults == []
        return done, BeautifulSoup(Path("out/report.html").read_bytes(), "html.parser").main

    return run


def test_a_page_opens_with_its_answer_and_shows_cells_as_they_are(weighing):
    done, page = weighing(weight=250)
    boxes = page.select(".box:not(.note)")
    assert [box["class"][1] for box in boxes] == ["learn", "answer", "exercise"]
    assert boxes[1].find_previous("h2") is None
    shown = [pre.text.strip() for pre in page.select("pre")]
    assert shown[1:5] == ["weight / 1000", "0.25", "6 * 7", "42"]
    assert "A secret." in page.select_one(".exercise details").text
    assert done.results == {"published": True}


def test_a_section_that_does_not_apply_is_not_run(weighing, hostile):
    done, page = weighing(name=hostile)
    assert [h.text for h in page.select("h2, h3")] == ["Weight", "The end", "Rerun this report"]
    assert "This section needs a weight." in page.text and done.results == {}
    assert page.select_one(".answer").select("p")[1].text == f"It is {hostile}."


def test_a_students_notebook_has_no_solutions():
    notebook = json.loads(jupytext.writes(jupytext.reads(NOTEBOOK, "py:percent"), "ipynb"))
    student = json.dumps(for_students(notebook))
    assert "six sevens" in student and student.count("# Your answer") == 1
    assert "6 * 7" not in student and "secret" not in student


def said(folder, template, **values):
    (folder / "book/chapters").mkdir(parents=True)
    (folder / "book/chapters/x.jinja").write_text(f"{{% block b %}}\n{template}\n{{% endblock %}}")
    texts = []
    Wording("x", folder, {"text": texts.append}).say("b", values)
    return "".join(texts)


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("a {% if 1 %}b{% endif %}\nc", "a b\nc"),
        ("a\n{% if 0 %}b{% endif %}\nc", "a\nc"),
        ("a\n{% if 1 %}b{% endif %}\n\nc", "a\nb\n\nc"),
        ("{% if 1\n  and 1 %}\na\n{% endif %}\nb", "a\nb"),
        ("$x = {{ -0.5 }}$, {{ none }}, {{ -0.0001 | percent }}", "$x = -0.5$, –, 0%"),
        ("{{ 1 | count('tow') }}, {{ 1200 | count('fish', 'fish') }}", "1 tow, 1,200 fish"),
        ("{{ range(9) | words(most=2) }}", "0, 1 and 7 more"),
    ],
)
def test_a_template_writes_prose_as_it_reads(tmp_path, template, text):
    assert said(tmp_path, template) == text


@pytest.mark.parametrize("use", ["x", "[x] | words", "[x] | join(', ')", "'' ~ x"])
def test_whatever_a_template_inserts_is_escaped(tmp_path, hostile, use):
    text = said(tmp_path, f"{{{{ {use} }}}}", x=hostile)
    assert not set("<$*`@|{") & set(text) and unescape(text) == hostile


def test_a_missing_template_is_named(tmp_path):
    with pytest.raises(InputError, match="book/chapters/nothing.jinja is missing"):
        Wording("nothing", tmp_path, {}).say("b", {})
