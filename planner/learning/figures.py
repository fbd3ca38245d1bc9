"""The figure of how well a learned prior predicted the rows that it had not seen."""

import numpy as np
from matplotlib.figure import Figure

from planner.formatting import labelled
from planner.report import style
from posteriors.interval import Z95
from priors.model import TrainedModel
from priors.scores import measured_sd


def predicted_against_measured(model: TrainedModel) -> Figure:
    """Draw each row's held-out prediction, with its interval, against its measured level."""
    history, validation = model.history, model.validation
    measured, log_means = np.array(history.levels), np.array(validation.log_means).clip(-50, 50)
    reach = (Z95 * measured_sd(history, np.array(validation.log_sds))).clip(max=50)
    predicted, lower, upper = (np.exp(log_means + sign * reach) for sign in (0, -1, 1))
    inside = (lower <= measured) & (measured <= upper)
    held_out = "groups" if model.grouped_by else "rows"
    figure, axes = style.new_figure(
        labelled(f"Measured {history.target}", history.unit),
        labelled("Predicted, with 95 % interval", history.unit),
        f"Held-out {held_out}: R² {validation.scores[0].r2:.3f}",
    )
    size = 22 if len(history) < 200 else 9
    for rows, colour, marker, label in (
        (inside, style.BLUE, "o", "interval holds the measurement"),
        (~inside, style.RED, "X", "interval misses it"),
    ):
        axes.vlines(measured[rows], lower[rows], upper[rows], colour, alpha=0.35, linewidth=0.8)
        label = f"{label} ({rows.sum()})"
        axes.scatter(measured[rows], predicted[rows], size, colour, marker=marker, label=label)
    ends = [measured.min() / 1.1, measured.max() * 1.1]
    axes.plot(ends, ends, "--", color=style.GREY, linewidth=1, label="predicted = measured")
    axes.set(xscale="log", yscale="log", xlim=ends)
    # A few very wide intervals may run off the top and bottom, lest they flatten the rest.
    axes.set_ylim(
        min(ends[0], max(lower.min(), predicted.min() / 2)) / 1.03,
        max(ends[1], min(upper.max(), predicted.max() * 2)) * 1.03,
    )
    style.plain_log_ticks(axes.xaxis)
    style.plain_log_ticks(axes.yaxis)
    axes.legend(loc="upper left", frameon=False)
    return figure
