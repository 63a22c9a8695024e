"""A comparison's figures, and the page that shows them."""

from __future__ import annotations

import base64
import html
import io
import string
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from subtexel.base.atomic import PathLike, replacing
from subtexel.base.shell import shell_word
from subtexel.filters.profiles import Profile
from subtexel.gpu.device import Device
from subtexel.io.files import InputFile
from subtexel.measure.plots import error_plot, kernel_plot
from subtexel.measure.trial import Picture, Study
from subtexel.render import colormaps

_COLUMNS = {
    "name": ("method", "s"),
    "rms_error": ("RMS error", ".4g"),
    "mean_error": ("mean error", ".4g"),
    "max_error": ("largest error", ".4g"),
    "psnr": ("PSNR, dB", ".2f"),
    "normal_error": ("normal error, degrees", ".2f"),
    "sign_correct": ("sign right, %", ".2f"),
    "fetches": ("fetches", "d"),
    "milliseconds": ("time, ms", ".2f"),
    "bytes": ("memory, bytes", ",d"),
}


class Comparison:
    """What `compare` measured."""

    def __init__(self, source: InputFile | None, kind: str, study: Study, device: Device) -> None:
        self._source, self._study = source, study
        self._trials = sorted(study.trials, key=lambda trial: trial.figures["rms_error"])
        self._software = device.is_software
        self._profiles = {kernel.name: Profile.measured(kernel, device) for kernel in study.kernels}
        self.kind = kind
        """What was compared: "image", "terrain", "mesh", "effect" or "mask"."""
        self.advice = study.advice
        """For an effect, a sentence that recommends a value of `sharpen`."""
        self.renderer = device.renderer
        self.rows: list[dict[str, Any]] = [dict(trial.figures) for trial in self._trials]
        """A row for each method, least error first: name, rms_error, mean_error, max_error,
        fetches, milliseconds and bytes; and psnr, normal_error or sign_correct where they apply."""

    def save(self, path: PathLike) -> None:
        """Writes one self-contained HTML page. It needs the `report` extra.

        Args:
            path: The file to write.
        """
        maps = np.concatenate([trial.errors.ravel() for trial in self._trials])
        top = float(np.quantile(maps[np.isfinite(maps)], 0.99)) if np.isfinite(maps).any() else 1.0
        cards = [_card("original", "", [self._study.original])]
        for trial in self._trials:
            errors = colormaps.colorize(np.nan_to_num(trial.errors), 0, top, colormaps.ERRORS)
            note = f"RMS {trial.figures['rms_error']:.4g}"
            cards.append(_card(trial.figures["name"], note, [trial.crop, errors]))
        header, rows = table(self.rows)
        source = self._source
        file = shell_word(source.path) if source else "FILE"
        flags = "".join(f" {shell_word(word)}" for word in source.flags) if source else ""
        commands = [
            [t.figures["name"], "\n".join(t.commands).format(file=file, flags=flags)]
            for t in self._trials
        ]
        crops = {"original": self._study.original}
        crops |= {t.figures["name"]: t.crop for t in self._trials}
        caveat = ", which is a CPU and not a GPU" if self._software else ""
        texts = {
            "title": source.path.name if source else "your data",
            "best": self.rows[0]["name"],
            "advice": self.advice,
            "method": self._study.method,
            "renderer": self.renderer + caveat,
            "top": f"{top:.3g}",
        }
        template = string.Template(Path(__file__).with_name("report.html").read_text("utf-8"))
        page = template.substitute(
            {name: html.escape(text) for name, text in texts.items()},
            table=_row("th", header) + "".join(_row("td", row) for row in rows),
            commands="".join(_row("td", row) for row in commands),
            wipe=_wipe(crops),
            kernels=self._kernels(),
            hidden="" if self._profiles else " hidden",
            cards="\n".join(cards),
            plot=_data_uri(error_plot(self.rows), "svg+xml"),
            ramp=_png(colormaps.ramp(colormaps.ERRORS)[None]),
        )
        with replacing(path) as draft:
            draft.write(page.encode(errors="replace"))

    def _kernels(self) -> str:
        """The plot and the table of the kernels' own properties."""
        if not self._profiles:
            return ""
        own = {kernel.name for kernel in self._study.kernels if kernel.is_own}
        plot = _data_uri(kernel_plot(self._profiles, own), "svg+xml")
        rows = [
            [
                name,
                str(len(p.x)),
                "yes" if p.interpolates else "no",
                f"{100 * p.overshoot:.1f}",
                str(p.order),
            ]
            for name, p in self._profiles.items()
        ]
        header = ["kernel", "taps a side", "interpolates", "overshoot, %", "order of accuracy"]
        cells = _row("th", header) + "".join(_row("td", row) for row in rows)
        image = f'<img src="{plot}" alt="Curves and frequency responses" style="max-width: 100%">'
        return f'{image}<div class="wide"><table>{cells}</table></div>'


def table(rows: list[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    keys = [key for key in _COLUMNS if key in rows[0]]
    cells = [[format(row[key], _COLUMNS[key][1]) for key in keys] for row in rows]
    return [_COLUMNS[key][0] for key in keys], cells


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"


def _data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _png(picture: Picture) -> str:
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "PNG")
    return _data_uri(file.getvalue(), "png")


def _card(name: str, note: str, pictures: list[Picture]) -> str:
    images = "".join(
        f'<img src="{_png(picture)}" alt="{html.escape(name)}{what}">'
        for picture, what in zip(pictures, ("", ": error"), strict=False)
    )
    caption = f"<b>{html.escape(name)}</b> <span>{note}</span>"
    return f"<figure><div>{images}</div><figcaption>{caption}</figcaption></figure>"


def _wipe(pictures: dict[str, Picture]) -> str:
    """HTML for a wipe between any two pictures, chosen by radio buttons. It is CSS, with no JS."""
    rules = [
        f"#wipe:has(#left{n}:checked) .left, #wipe:has(#right{n}:checked) .right "
        f"{{ background-image: url({_png(picture)}) }}"
        for n, picture in enumerate(pictures.values())
    ]
    rows, columns = next(iter(pictures.values())).shape[:2]
    rules.append(f"#wipe .right {{ aspect-ratio: {columns} / {rows} }}")
    sides = [
        f"<fieldset><legend>{side}</legend>"
        + "".join(
            f'<label><input type="radio" name="{side}" id="{side}{n}"'
            f"{' checked' if n == first else ''}> {html.escape(name)}</label>"
            for n, name in enumerate(pictures)
        )
        + "</fieldset>"
        for side, first in (("left", len(pictures) - 1), ("right", 1))
    ]
    frame = '<div class="right"><div class="left"></div></div>'
    return f"<style>{' '.join(rules)}</style>{sides[0]}{frame}{sides[1]}"
