"""MkDocs hooks: the course's scripts become pages and notebooks, and mathematics becomes MathML."""

import contextlib
import html
import io
import re
from pathlib import Path
from unittest import mock

import jupytext
import matplotlib.pyplot as plt
from latex2mathml.converter import convert
from mkdocs.structure.files import File

LESSON_LINK = re.compile(r"(\]\((?:[\w./]*/)?\d_\w+)\.py\)")
MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
FUNCTION = re.compile(r"<mi>[a-z]{2,}</mi>(?=<mi>|<mn>[^<]*</mn>(?!</msup>)|<msub>)")
SIGN = re.compile(r"(&#x000(?:28|2C|3D|5B);</mo>|[(\[,]</mo>)<mo>(?=&#x02212;)")
NO_DESCRIPTION = re.compile(r'–\s*<div class="doc-md-description">\s*</div>')
TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
CODE = re.compile(r"`[^`]*`")


def _run(code, script, namespace):
    """What a cell prints, and the PNG of each figure that it shows."""
    pictures = []

    def show():
        picture = io.BytesIO()
        plt.savefig(picture, format="png", dpi=100)
        plt.close("all")
        pictures.append(picture.getvalue())

    with mock.patch.object(plt, "show", show), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, script, "exec"), namespace)
    return printed.getvalue(), pictures


def _lesson_files(script):
    """The names and contents of a lesson's page, its pictures and its notebook."""
    notebook = jupytext.read(script)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    files = {f"{script.stem}.ipynb": jupytext.writes(notebook, "ipynb")}
    parts, namespace = [], {}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
            continue
        printed, pictures = _run(cell.source, script, namespace)
        parts.append(f"```python\n{cell.source}\n```")
        if printed:
            parts.append(f"```text\n{printed}```")
        for picture in pictures:
            name = f"{script.stem}_{len(files)}.png"
            files[name] = picture
            parts.append(f"![The picture that this code draws]({name})")
    parts.insert(1, f"Run this lesson as a [script]({script.name}) or as a [notebook]({script.stem}.ipynb).")
    lesson, solutions = "\n\n".join(parts).split("## Solutions\n")
    folded = f'<details class="example" markdown>\n<summary>Solutions</summary>\n{solutions}\n\n</details>\n'
    return files | {f"{script.stem}.md": lesson + folded}


def on_files(files, config):
    plt.switch_backend("agg")
    for script in sorted(Path(config.docs_dir, "course").glob("*.py")):
        for name, content in _lesson_files(script).items():
            if own := files.get_file_from_path(f"course/{name}"):  # a notebook that a reader has made there
                files.remove(own)
            files.append(File.generated(config, f"course/{name}", content=content))
    return files


def _with_plain_bars(row):
    """GitHub needs a bar in a table escaped even inside code, where Python-Markdown would show the backslash."""
    return CODE.sub(lambda code: code[0].replace("\\|", "|"), row[0])


def on_page_markdown(markdown, page, **_):
    if not page.file.generated_by:
        markdown = LESSON_LINK.sub(r"\1.md)", markdown)
    return TABLE_ROW.sub(_with_plain_bars, markdown)


def _mathml(match):
    """With TeX's spacing, which browsers do not infer: after a function's name, after a sign, and at a slash."""
    mathml = convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")
    mathml = FUNCTION.sub(r'\g<0><mspace width="0.17em"/>', mathml)
    mathml = SIGN.sub(r'\1<mo form="prefix">', mathml)
    return mathml.replace("<mo>&#x0002F;", '<mo lspace="0" rspace="0">&#x0002F;')


def on_page_content(content, **_):
    """Also tidies the docstrings' lists, which show a dash before nothing, and the backticks in a type."""
    return MATHEMATICS.sub(_mathml, NO_DESCRIPTION.sub("", content).replace("``", ""))
