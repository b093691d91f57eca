"""Sentences and labels that the terminal and the report share."""

from collections.abc import Iterator

Facts = Iterator[tuple[str, str]]  # rows of a label and its text
