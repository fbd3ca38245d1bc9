"""A damage curve in words and tables."""

from planner.formatting import bracketed, labelled, number, percent, stated
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.shared.lives import lives_section
from planner.results import Section
from posteriors.interval import Interval

OF_SITES = (
    "For the safe level each site counts once, as damaged between two pulse counts or as intact. "
    "The median threshold follows one of the laws, and the sites scatter about it by one of seven "
    "distributions, with one spread at all pulse counts. Laws and distributions are weighted by "
    "their evidence under wide priors, integrated by importance sampling. Failure modes are taken "
    "as independent."
)
METHOD = (
    "The onset is the characteristic damage curve of Melninkaitis et al. (ICSO 2018). From "
    "per-site records, each pulse class's threshold is the posterior of the onset of equal defects "
    "under a Gaussian beam, and damage of another failure mode ends a site's exposure. From a "
    "table, it is a split normal through the stated bounds. Each law is fitted to the product of "
    "those densities, sampled under a flat prior that lets no threshold rise, and "
    "weighted by its Akaike weight. Values are medians with equal-tailed 95 % intervals. The "
    "classical values follow ISO 21254-2: a line through each class's damage probabilities, then "
    "least squares."
)


def headline(estimates: CurveEstimates) -> str:
    pulses, safe = estimates.at[-1], estimates.safe
    curve, onset = estimates.limiting_mode(pulses), estimates.threshold(pulses)
    mode = safe.limiting_mode(pulses) if safe else curve.name
    cause = f", set by {mode}" if len(estimates.modes) > 1 else ""
    cause += f", not counting {', '.join(estimates.left_out)}" if estimates.left_out else ""
    if safe:
        return (
            f"{percent(safe.probability)} of sites are damaged within {number(pulses)} pulses at "
            f"{stated(safe.level(pulses), estimates.unit)}{cause}."
        )
    return (
        f"Threshold at {number(pulses)} pulses: {stated(onset, estimates.unit)}{cause}. "
        f"Best law: {curve.best.law.name}, weight {percent(curve.best.weight, 2)}."
    )


def appendix(estimates: CurveEstimates) -> list[Section]:
    if not estimates.sites:
        return []
    levels = [number(level, 6) for level in estimates.sites.lives.level]
    columns = {labelled("Fluence", estimates.unit): levels}
    columns |= {"Mode": list(estimates.sites.modes)} if estimates.sites.mode_names else {}
    return [lives_section(estimates.sites.lives, "pulses", columns)]


def key_sections(estimates: CurveEstimates) -> list[Section]:
    if estimates.safe:
        table = _safe_levels(estimates, estimates.safe)  # less its last column, the onset
        return [Section(table.title, table.header[:-1], [row[:-1] for row in table.rows])]
    return [_predictions(estimates, curve) for curve in estimates.modes]


def sections(estimates: CurveEstimates) -> list[Section]:
    parts = (_classes, _laws, _predictions)
    of_modes = [part(estimates, curve) for curve in estimates.modes for part in parts]
    return [_safe_levels(estimates, estimates.safe), *of_modes] if estimates.safe else of_modes


def _safe_levels(estimates: CurveEstimates, safe: SafeLevels) -> Section:
    modes = list(safe.modes) if len(safe.modes) > 1 else []
    rows = [
        [
            number(n),
            *(_cell(safe.level(n, mode=mode)) for mode in (None, *modes)),
            _cell(estimates.threshold(n)),
        ]
        for n in estimates.at
    ]
    header = ["Pulses", f"{percent(safe.probability)} damaged (95 %)"]
    header += [*(f"by {mode} alone" for mode in modes), "Onset, if defects are equal"]
    leading = [
        f"{f'For {name}, the' if modes else 'The'} sites favour the law "
        f"{_leader(found.weights(of_laws=True))} and the distribution "
        f"{_leader(found.weights(of_laws=False))}."
        for name, found in safe.modes.items()
    ]
    caption = " ".join([*leading, "The tables below are about the onset."])
    return Section(labelled("Safe level", estimates.unit), header, rows, caption)


def _leader(weights: dict[str, float]) -> str:
    name, weight = next(iter(weights.items()))
    return f"{name} ({percent(weight, 2)})"


def _title(estimates: CurveEstimates, curve: ModeCurve, text: str) -> str:
    text = labelled(text, estimates.unit)
    return f"{curve.name}: {text}" if estimates.left_out or len(estimates.modes) > 1 else text


def _classes(estimates: CurveEstimates, curve: ModeCurve) -> Section:
    rows = [
        [number(t.pulses), _cell(t.interval), number(curve.iso_threshold(t.pulses), 3)]
        for t in curve.classes
    ]
    header = ["Pulses", "Threshold (95 %)", "After ISO 21254-2"]
    width = 3 if curve.iso else 2
    title = _title(estimates, curve, "Thresholds by pulse class")
    return Section(title, header[:width], [row[:width] for row in rows])


def _laws(estimates: CurveEstimates, curve: ModeCurve) -> Section:
    names = [fit.law.name for fit in curve.laws]
    rows = [
        [
            fit.law.name,
            f"{fit.aic:.1f}",
            f"{fit.delta_aic:.1f}",
            f"= {fit.law.same_as}" if fit.law.same_as in names else f"{fit.weight:.3f}",
            _cell(fit.threshold(estimates.at[-1])),
            ", ".join(f"{name} {number(value, 3)}" for name, value in fit.parameters.items()),
        ]
        for fit in curve.laws
    ]
    header = ["Law", "AIC", "ΔAIC", "Weight", f"At {number(estimates.at[-1])} pulses", "Best fit"]
    caption = f"{curve.best.law.name}: threshold = {curve.best.law.formula}, for N pulses."
    return Section(_title(estimates, curve, "Laws"), header, rows, caption)


def _predictions(estimates: CurveEstimates, curve: ModeCurve) -> Section:
    iso = estimates.iso_extrapolations(curve)
    rows = [
        [
            number(n),
            f"{number(n / curve.last, 3)}×",
            _cell(curve.threshold(n)),
            _cell(curve.best.threshold(n)),
            *(number(values[index], 3) for values in iso.values()),
        ]
        for index, n in enumerate(estimates.at)
    ]
    header = ["Pulses", "Reach", "All laws (95 %)", f"{curve.best.law.name} alone"]
    header += [f"ISO {law}" for law in iso]
    caption = "Reach: the pulses as a multiple of the last class."
    if iso:
        caption += " ISO: least squares, with no band."
    return Section(_title(estimates, curve, "Extrapolated threshold"), header, rows, caption)


def _cell(interval: Interval | None) -> str:
    if interval is None:
        return "-"
    return bracketed(interval)
