"""What a notebook shows for a result. It has no script, and takes the notebook's own colours."""

from pybasic.results.report import markup, prose
from pybasic.results.report.reportable import Reportable

# The classes keep MathJax from reading names with dollar signs as formulas.
_BOX = 'class="tex2jax_ignore mathjax_ignore" style="border-left:3px solid #2166ac;padding:0 0.8em"'
_WARNING = 'style="border-left:3px solid #e08214;padding-left:0.6em"'


def summary_html(result: Reportable) -> str:
    sections = result._sections()
    warnings = prose.warnings_of(result, sections)
    folded = "".join(
        markup.element("b", title) + markup.bullets(lines)
        for title, lines in sections.items()
        if lines and title not in ("Found", "Misfit", "Notes")
    )
    parts = [
        markup.element("b", result._headline()),
        *(markup.element("div", line) for line in [*sections["Found"], *sections["Notes"]]),
        *(markup.element("p", f"Warning: {line}", _WARNING) for line in warnings),
        f"<details><summary>Data and fit</summary>{folded}</details>",
        '<small><code>.to_html("report.html")</code> writes a report to explore.</small>',
    ]
    return f"<div {_BOX}>{''.join(parts)}</div>"
