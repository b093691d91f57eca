"""What the C node's headers promise, as C11 that compiles only while they keep to it.

The other headers serve the generated settings, whose frozen samples are in tests/formats/.
"""

import re
from pathlib import Path

FIRMWARE = Path(__file__).parents[2] / "firmware"
INCLUDES = [FIRMWARE / "include", FIRMWARE / "ports/lwip/include"]
PUBLIC = ["node.h", "port.h", "paillier.h", "benchmark.h", "lwip.h"]


def promises():
    """By header, a line for each function, constant and field."""
    paths = (folder / "pdsgd" / name for name in PUBLIC for folder in INCLUDES)
    return {path.name: [*_promises_in(path.read_text())] for path in paths if path.exists()}


def _promises_in(text):
    text = re.sub(r"/\* The rest is private\. \*/[^}]*", "", text)
    text = re.sub(r"(?s)/\*.*?\*/", "", text)
    for name, value in re.findall(r"(?m)^#define (PDSGD_\w+) (.+)", text):
        yield _holds(f"{name} == {value}")
    for body in re.findall(r"typedef enum \{([^}]*)\}", text):
        assert "=" not in body, "values are taken from the order"
        for value, name in enumerate(re.findall(r"\w+", body)):
            yield _holds(f"{name} == {value}")
    for body, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", text):
        body = re.sub(r"\(\*(\w+)\)\([^)]*\)", r" \1", body)  # pointers to functions
        for field in re.findall(r"(\w+)[,;]", body):
            yield _holds(f"sizeof((({name} *)0)->{field})")
    for declaration, name in re.findall(r"(?m)^(\w[\w ]* \*?(pdsgd_\w+)\([^;]*;)", text):
        # A second declaration must agree with the first, but would also pass without one.
        exists = f"sizeof({name} *)" if declaration.startswith("typedef") else f"sizeof(&{name})"
        yield f"{_holds(exists)} {' '.join(declaration.split())}"


def _holds(condition):
    return f'_Static_assert({condition}, "");'
