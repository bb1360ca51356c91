"""The widget for each kind of control."""

import ipywidgets as widgets

from .controls import Box, Control, ListSlider, Menu, RateSlider, Slider

# Ten steps a decade, which round to 0.01, 0.013, 0.016, 0.02 … 0.05, 0.063, 0.079, 0.1.
_RATE_STEP = 0.1


def widget_for(control: Control) -> widgets.Widget:
    match control:
        case Slider(_, value, low, high, step, shows_value):
            widget = widgets.IntSlider(value, low, high, step, readout=shows_value)
        case RateSlider(_, rate, decades):
            exponents = {"min": -decades, "max": 0, "step": _RATE_STEP}
            widget = widgets.FloatLogSlider(rate, readout_format=".2g", **exponents)
        case ListSlider(_, value, options):
            widget = widgets.SelectionSlider(options=options, value=value)
        case Menu(_, value, options):
            widget = widgets.Dropdown(options=options, value=value)
        case Box(_, number, least, most):
            widget = widgets.BoundedFloatText(number, min=least, max=most)
    widget.description = control.label
    widget.style.description_width = "75px"
    widget.layout.width = "285px"
    widget.continuous_update = False  # Redraw only once a slider is let go.
    return widget
