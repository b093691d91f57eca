"""What each summary holds. A record is a plain dictionary whose keys mypy knows.

Each key's docstring is its row in docs/reference/results.md, which `make docs` writes. Results
stored by earlier releases are read as these too, so the report must `get` any key added since.
"""
