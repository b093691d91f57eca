"""What each summary holds. A record is a plain dictionary whose keys mypy knows.

Each key's docstring is its row in docs/reference/results.md, which `make docs` writes. A key with
no docstring must be named, in backticks, in that of a sibling or of the key that holds its record.
Results stored by earlier releases are read as these too, so the report must `get` any newer key.
"""
