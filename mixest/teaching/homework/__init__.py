"""Samples to hand out: one on its own, or one for each student with a key for the lecturer."""

from mixest.teaching.homework.archive import archive, key_document
from mixest.teaching.homework.assigning import Homework, assign
from mixest.teaching.homework.sample_file import ClassFrame, file_of_batch
