"""The sampling lab and the lessons: the engine computes them, and player/ shows them."""

from mixest.teaching.course import playable
from mixest.teaching.lab import Look, lab_of, samples_that_fit
from mixest.teaching.lessons import Lesson, course
from mixest.teaching.site import SCRIPT, STYLES, as_json, lab_page, lesson_page, write_site
