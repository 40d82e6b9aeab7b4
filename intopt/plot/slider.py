"""A self-contained web page that shows frames under a slider."""

from __future__ import annotations

import base64
import html
from string import Template

_PAGE = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title</title>
<style>
  body { font-family: sans-serif; max-width: 1100px; margin: 1em auto; padding: 0 1em; background: white; }
  h1 { font-size: 1.2em; }
  img { max-width: 100%; }
  form { display: flex; gap: 1em; align-items: center; }
  button { width: 5em; }
  input { flex: 1; }
</style>
</head>
<body>
<h1>$title</h1>
<form>
  <button type="button" id="play">Play</button>
  <input type="range" id="slider" aria-label="Step" min="1" max="$count" value="1" autocomplete="off" autofocus>
</form>
$frames
<script>
  const frames = document.querySelectorAll("img");
  const slider = document.getElementById("slider"), play = document.getElementById("play");
  let timer = null;
  function show(number) {
    slider.value = number;
    frames.forEach((frame, index) => { frame.hidden = index + 1 !== number; });
  }
  function pause() { clearInterval(timer); timer = null; play.textContent = "Play"; }
  function advance() { slider.valueAsNumber < frames.length ? show(slider.valueAsNumber + 1) : pause(); }
  slider.oninput = () => { pause(); show(slider.valueAsNumber); };
  play.onclick = () => {
    if (timer !== null) return pause();
    if (slider.valueAsNumber === frames.length) show(1);
    timer = setInterval(advance, $milliseconds);
    play.textContent = "Pause";
  };
</script>
</body>
</html>
""")


def _image(caption: str, png: bytes, hidden: bool) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{html.escape(caption)}"{" hidden" * hidden} src="{source}">'


def page(title: str, frames: list[tuple[str, bytes]], milliseconds: int) -> str:
    """`frames` pairs each caption with a PNG file's content."""
    images = [_image(caption, png, hidden=k > 0) for k, (caption, png) in enumerate(frames)]
    return _PAGE.substitute(
        title=html.escape(title), count=len(frames), frames="\n".join(images), milliseconds=milliseconds
    )
