"""The plotting library. Its script comes from the Python package plotly, which is never imported."""

import importlib.util
import re
from pathlib import Path

MISSING = 'the report needs plotly; get it with pip install "plotly>=5.24"'

_PERMISSION = """Permission is hereby granted, free of charge, to any person obtaining a copy of this software
and associated documentation files (the "Software"), to deal in the Software without restriction, including
without limitation the rights to use, copy, modify, merge, publish, distribute, sublicense, and/or sell copies
of the Software, and to permit persons to whom the Software is furnished to do so, subject to the following
conditions: The above copyright notice and this permission notice shall be included in all copies or
substantial portions of the Software. THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS
OR IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY, FITNESS FOR A PARTICULAR PURPOSE
AND NONINFRINGEMENT. IN NO EVENT SHALL THE AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR
OTHER LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM, OUT OF OR IN CONNECTION
WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE SOFTWARE."""


def location() -> Path | None:
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        return None
    path = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    return path if path.is_file() else None


def script() -> str:
    """plotly.js, safe inside a script element. It keeps its copyright notices, and gains the MIT terms."""
    path = location()
    if path is None:
        raise ImportError(MISSING, name="plotly")
    code = re.sub("<(?=/script)", r"\\x3c", path.read_text("utf-8"), flags=re.IGNORECASE)
    return f"{code}\n/* The MIT licence of plotly.js, Copyright Plotly, Inc.\n{_PERMISSION} */"
