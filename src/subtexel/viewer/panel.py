"""The Dear ImGui panel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from PIL import ImageFont
from slimgui import imgui

from subtexel.export.snippets import LANGUAGES
from subtexel.viewer.labels import LABELS, choice_label
from subtexel.viewer.model import KEYS, Model
from subtexel.viewer.opening import DEMOS
from subtexel.viewer.painter import Painter
from subtexel.viewer.stage import Control, Settings

WIDTH = 372
SIDE_COLORS = ((0.45, 0.78, 1.0, 1.0), (1.0, 0.77, 0.33, 1.0))

_LABEL_WIDTH = 92
_FAINT = (0.6, 0.62, 0.68, 1.0)
_CHOSEN = (0.22, 0.40, 0.66, 1.0)


def set_style(scale: float) -> None:
    font: Any = ImageFont.load_default(15)  # Pillow's own, so that we need not ship one
    imgui.get_io().fonts.add_font_from_memory_ttf(font.font_bytes, 15)
    style = imgui.get_style()
    style.frame_rounding = style.grab_rounding = 3
    style.window_border_size = 0
    style.window_padding, style.item_spacing, style.frame_padding = (12, 10), (6, 5), (6, 3)
    style.colors[imgui.Col.WINDOW_BG] = (0.086, 0.094, 0.114, 1)
    for part in (imgui.Col.FRAME_BG, imgui.Col.BUTTON):
        style.colors[part] = (0.17, 0.19, 0.23, 1)
    style.colors[imgui.Col.SLIDER_GRAB] = _CHOSEN
    style.disabled_alpha = 0.25
    style.scale_all_sizes(scale)
    style.font_scale_main = scale


def _widget(control: Control, settings: Settings, name: str) -> bool:
    """Draws a control, and stores its value in `settings`. Returns whether a slider moved."""
    value, label = settings[control.name], f"##{name}"
    imgui.set_next_item_width(-1)
    if control.choices:
        choices = control.choices if value in control.choices else sorted([*control.choices, value])
        names = [choice_label(control.name, choice) for choice in choices]
        _, index = imgui.combo(label, choices.index(value), names, 12)
        settings[control.name] = choices[index]
    elif control.limits:
        flags = imgui.SliderFlags.ALWAYS_CLAMP | imgui.SliderFlags.NO_ROUND_TO_FORMAT
        if control.logarithmic:
            flags |= imgui.SliderFlags.LOGARITHMIC
        moved, value = imgui.slider_float(label, value, *control.limits, "%.3g", flags)
        if moved:
            settings[control.name] = float(f"{value:.3g}")
        return moved
    else:
        settings[control.name] = imgui.checkbox(label, value)[1]
    return False


def _table(name: str, columns: int, scale: float) -> bool:
    if not imgui.begin_table(name, columns, imgui.TableFlags.SIZING_STRETCH_SAME):
        return False
    imgui.table_setup_column("", imgui.TableColumnFlags.WIDTH_FIXED, _LABEL_WIDTH * scale)
    return True


def _row(label: str, framed: bool = True) -> None:
    imgui.table_next_row()
    imgui.table_next_column()
    if framed:
        imgui.align_text_to_frame_padding()
    imgui.text_colored(_FAINT, LABELS.get(label, [label])[0])
    _explain(label)


def _explain(name: str) -> None:
    """Gives the last widget its control's tooltip."""
    is_hovered = imgui.is_item_hovered(imgui.HoveredFlags.ALLOW_WHEN_DISABLED)
    if name in LABELS and is_hovered and imgui.begin_tooltip():
        imgui.push_text_wrap_pos(20 * imgui.get_font_size())
        imgui.text(LABELS[name][1])
        imgui.pop_text_wrap_pos()
        imgui.end_tooltip()


def _buttons(names: Sequence[str], chosen: str | None = None) -> str | None:
    gap = imgui.get_style().item_spacing[0]
    width = (imgui.get_content_region_avail()[0] + gap) / len(names) - gap
    pressed = None
    for index, name in enumerate(names):
        if index:
            imgui.same_line()
        if name == chosen:
            imgui.push_style_color(imgui.Col.BUTTON, _CHOSEN)
        if imgui.button(name, (width, 0)):
            pressed = name
        if name == chosen:
            imgui.pop_style_color()
    return pressed


def _sides(model: Model, painter: Painter, scale: float) -> None:
    stage = model.stage
    if not _table("sides", 3, scale):
        return
    _row("", framed=False)
    for name, color in zip(("left", "right"), SIDE_COLORS, strict=True):
        imgui.table_next_column()
        imgui.text_colored(color, name)
    for control in stage.side_controls:
        if not any(stage.applies(side, control.name) for side in stage.sides):
            continue
        _row(control.name)
        for index, side in enumerate(stage.sides):
            imgui.table_next_column()
            imgui.begin_disabled(not stage.applies(side, control.name))
            _widget(control, side, f"{control.name}{index}")
            _explain(control.name)
            imgui.end_disabled()
    sizes = [stage.memory(side) for side in stage.sides]
    figures = {
        "frame time": [f"{1000 * side.seconds:.2f} ms" for side in painter.sides],
        "memory": [f"{n / 1e6:.1f} MB" if n >= 1e6 else f"{n / 1e3:.0f} kB" for n in sizes],
    }
    for label, texts in figures.items():
        _row(label, framed=False)
        for text in texts:
            imgui.table_next_column()
            imgui.text(text)
    imgui.end_table()


def _settings(name: str, controls: Sequence[Control], values: Settings, scale: float) -> bool:
    moved = False
    if _table(name, 2, scale):
        for control in controls:
            if control.choices or control.limits:
                _row(control.name)
                imgui.table_next_column()
                moved |= _widget(control, values, control.name)
                _explain(control.name)
        if checkboxes := [c.name for c in controls if not (c.choices or c.limits)]:
            for number, box in enumerate(checkboxes):
                if number % 2:
                    imgui.same_line(0, 14 * scale)
                else:
                    _row("")
                    imgui.table_next_column()
                values[box] = imgui.checkbox(box, values[box])[1]
                _explain(box)
        imgui.end_table()
    return moved


def draw_panel(model: Model, painter: Painter, renderer: str, height: float, scale: float) -> None:
    imgui.set_next_window_pos((0, 0))
    imgui.set_next_window_size((WIDTH * scale, height))
    imgui.begin(
        "subtexel",
        flags=imgui.WindowFlags.NO_TITLE_BAR
        | imgui.WindowFlags.NO_RESIZE
        | imgui.WindowFlags.NO_MOVE
        | imgui.WindowFlags.NO_NAV,
    )
    first, second = (_buttons(list(DEMOS)[n : n + 3], model.scene) for n in (0, 3))
    scene = first or second
    stage = model.stage
    imgui.text_wrapped(stage.title)
    imgui.same_line()
    imgui.text_colored(_FAINT, "- drop a file to open it")

    imgui.separator_text("Compare")
    _sides(model, painter, scale)
    imgui.push_text_wrap_pos(0)
    imgui.text_colored(_FAINT, f"timed on {renderer}")
    imgui.pop_text_wrap_pos()
    imgui.separator_text("Both sides")
    if _settings("both", stage.controls, stage.settings, scale):
        model.touch()

    imgui.separator_text("View")
    model.show = _buttons(stage.views, model.shown) or model.show
    values = {"gain": model.gain, "texel grid": model.grid_lines, "cross-section": model.section}
    controls = [] if model.scene == "floor" else [Control("texel grid")]
    if model.shown == "difference":
        controls.append(Control("gain", limits=(1, 128), logarithmic=True))
    if model.scene == "image":
        controls.append(Control("cross-section"))
    _settings("view", controls, values, scale)
    model.gain, model.grid_lines = values["gain"], bool(values["texel grid"])
    model.section = bool(values["cross-section"])
    actions = {"screenshot": "s", "copy command": "c", "copy Python": "p"}
    if pressed := _buttons(list(actions)):
        model.key(actions[pressed])
    third = (imgui.get_content_region_avail()[0] - 2 * imgui.get_style().item_spacing[0]) / 3
    for label, key in (("copy shader", "e"), ("Export", "b")):
        imgui.begin_disabled(key == "b" and not model.exporter())
        if imgui.button(label, (third, 0)):
            model.key(key)
        imgui.end_disabled()
        imgui.same_line()
    chosen = {"language": model.language}
    _widget(Control("language", list(LANGUAGES)), chosen, "language")
    model.language = chosen["language"]

    imgui.separator_text("Keys")
    if _table("keys", 2, scale):
        for keys, meaning in KEYS:
            _row(keys, framed=False)
            imgui.table_next_column()
            imgui.text(meaning)
        imgui.end_table()
    imgui.end()
    model.scene = scene or model.scene
