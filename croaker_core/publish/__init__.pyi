# Written by `python -m croaker_core.publish.author stubs`.
from .build import Build as Build
from .build import build_book as build_book
from .chapter import Chapter as Chapter
from .runs import ChapterRun as ChapterRun
from .runs import run_chapter as run_chapter
from .text import esc as esc
from .text import join_words as join_words
from .text import number as number
from .text import p_value as p_value
