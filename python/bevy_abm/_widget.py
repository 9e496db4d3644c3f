"""A model in a notebook, with controls, its picture and charts."""

import asyncio
import html
import math
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from . import _charts
from ._errors import ModelWarning
from ._model import Model
from ._parameters import Parameter, with_files

_FRAME_SECONDS = 0.1
_PICTURE_SIZE = 420
_MOST_CHARTS = 6


def _control(parameter: Parameter, value: Any) -> Any:
    common: dict[str, Any] = {
        "description": parameter.name,
        "tooltip": parameter.meaning,
        "style": {"description_width": "150px"},
        "layout": {"width": "400px"},
    }
    if parameter.type == "bool":
        return ipywidgets.Checkbox(value=value, **common)
    if parameter.choices:
        return ipywidgets.Dropdown(options=parameter.choices, value=value, **common)
    common["continuous_update"] = False
    if parameter.type not in ("int", "real"):
        return ipywidgets.Text(value=value or "", **common)
    low, high = parameter.slider or parameter.range or (-math.inf, math.inf)
    is_whole = parameter.type == "int"
    if high - low > 1e9:
        return (ipywidgets.IntText if is_whole else ipywidgets.FloatText)(value=value, **common)
    common |= {"min": min(low, value), "max": max(high, value), "value": value}
    if is_whole:
        return ipywidgets.IntSlider(**common)
    power = math.floor(math.log10((high - low or 1) / 100))
    return ipywidgets.FloatSlider(step=10.0**power, readout_format=f".{max(-power, 0)}f", **common)


class ModelWidget(ipywidgets.VBox):  # type: ignore[misc]
    """A live parameter acts at once. Any other starts the run again."""

    def __init__(self, model: Model, seed: int, parameters: Mapping[str, Any]) -> None:
        self._model = model
        self.run = model.start(with_files(parameters, model.parameters), seed=seed)
        self._player: asyncio.Task[None] | None = None
        self._notes: list[str] = []
        values = self.run.parameters
        self.controls = {
            name: _control(own, values[name]) for name, own in model.parameters.items()
        }
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._change(name), "value")
        narrow = {"layout": {"width": "90px"}}
        self.play = ipywidgets.ToggleButton(description="Play", icon="play", **narrow)
        self.play.observe(lambda _: self._toggle(), "value")
        self.step = ipywidgets.Button(description="Step", icon="step-forward", **narrow)
        self.step.on_click(lambda _: self._attempt(self.run.step))
        self.reset = ipywidgets.Button(description="Reset", icon="undo", **narrow)
        self.reset.on_click(lambda _: self._attempt(self._restart))
        # As text, since a browser's numbers cannot hold every seed.
        self.seed = ipywidgets.Text(
            str(seed), description="seed", continuous_update=False, layout={"width": "180px"}
        )
        self.seed.observe(lambda _: self._attempt(self._restart), "value")
        self.speed = ipywidgets.SelectionSlider(
            options=[1, 2, 5, 10, 100, 1000],
            description="ticks a frame",
            style={"description_width": "90px"},
        )
        self._status = ipywidgets.Label()
        self._messages = ipywidgets.HTML()
        self._picture = ipywidgets.Image(format="png", layout={"align_self": "flex-start"})
        self._plots = ipywidgets.HTML(layout={"flex": "1 1 410px"})
        wrapping = {"layout": {"flex_flow": "row wrap"}}
        buttons = [self.play, self.step, self.reset, self.seed, self.speed, self._status]
        super().__init__(
            [
                ipywidgets.HBox(buttons, **wrapping),
                ipywidgets.HBox(list(self.controls.values()), **wrapping),
                self._messages,
                ipywidgets.HBox([self._picture, self._plots], **wrapping),
            ]
        )
        self._draw()

    def close(self) -> None:
        """Stop playing, and leave the notebook."""
        if player := getattr(self, "_player", None):
            player.cancel()
        super().close()

    def _restart(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        self.run = self._model.start(values, seed=int(self.seed.value))
        self._notes.clear()

    def _change(self, name: str) -> None:
        if self._model.parameters[name].live and self.run.tick > 0:
            self._attempt(lambda: self.run.set(**{name: self.controls[name].value}))
        else:
            self._attempt(self._restart)

    def _toggle(self) -> None:
        self.play.description = "Pause" if self.play.value else "Play"
        self.play.icon = self.play.description.lower()
        if self._player:
            self._player.cancel()
        self._player = asyncio.ensure_future(self._keep_playing()) if self.play.value else None

    async def _keep_playing(self) -> None:
        while self.play.value:
            started = time.monotonic()
            self._attempt(self._step_one_frame)
            if not self.run.running:
                self.play.value = False
            # The kernel hears of clicks only while this waits.
            await asyncio.sleep(max(_FRAME_SECONDS - (time.monotonic() - started), 0.02))

    def _step_one_frame(self) -> None:
        deadline = time.monotonic() + _FRAME_SECONDS
        for _ in range(self.speed.value):
            if time.monotonic() < deadline:
                self.run.step()

    def _attempt(self, work: Callable[[], object]) -> None:
        """Show errors and warnings, which a notebook hides when they come from a click."""
        failure = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            try:
                work()
                self._draw()
            except Exception as error:
                failure = [f"{type(error).__name__}: {error}"]
                self.play.value = False
        fresh = (f"Warning: {warning.message}" for warning in caught)
        self._notes = list(dict.fromkeys([*self._notes, *fresh]))
        text = html.escape("\n".join(failure + self._notes[:10]))
        style = "white-space:pre-wrap;line-height:1.3;color:#d55e00"
        self._messages.value = f'<pre style="{style}">{text}</pre>' if text else ""

    def _draw(self) -> None:
        run = self.run
        reason = f", stopped: {run.stop_reason}" if run.stop_reason else ""
        self._status.value = f"tick {run.tick}{reason}"
        png = run._native.png(_PICTURE_SIZE)
        self._picture.value = png or b""
        self._picture.layout.display = None if png else "none"
        history = run.history
        declared = [(chart["title"], chart["metrics"]) for chart in self._model._about["charts"]]
        charts = declared or [(name, [name]) for name in self._model.metrics]
        figures = [_charts.lines(title, history, names) for title, names in charts[:_MOST_CHARTS]]
        figures += [_charts.bars(name, *bins) for name, bins in run.histograms.items()]
        self._plots.value = f'<div style="display:flex;flex-wrap:wrap">{"".join(figures)}</div>'
