"""How well learned priors predict, and whether their intervals hold.

python benchmarks/priors_accuracy.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.learning import PriorModel, train_prior
from planner.learning.read_history import Choice, read_history
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.interval import Z95
from priors.training import train
from scenarios.make_examples import coating_history

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
COMPOSITION = "C,Si,Mn,P,S,Ni,Cr,Cu,Mo"
HISTORIES = 50
EACH, TRAINED = 12, 9  # rows simulated for each material, and those of them that are learned


def report(title: str, model: PriorModel) -> None:
    widest = np.exp(Z95 * max(model.data.validation.log_sds))
    print(f"\n{title} (saved widening {model.data.widening:.2f}, widest ×/÷ {widest:.2f})")
    for s in model.data.validation.scores:
        print(
            f"  {s.model:38} R² {s.r2:.3f} (of the level {s.r2_level:.3f})  error "
            f"{s.mean_error:.1%}  coverage {s.coverage:.3f}  width ×/÷ {s.width:.2f}"
        )


def public_data() -> None:
    steels, films = DATA / "nims_agrawal2014.csv", DATA / "mero2005_oxide_films.csv"
    report("NIMS steels, random folds", train_prior(steels, "Fatigue"))
    by_composition = train_prior(steels, "Fatigue", group=COMPOSITION, compare=True)
    report("NIMS steels, by composition", by_composition)
    report("Mero's films, by material", train_prior(films, "threshold", group="material"))
    plain = read_history(
        read_table(films), Choice("threshold", ignore="material", group="material")
    )
    features = tuple(f for f in plain.history.features if not f.is_group)
    model = PriorModel(train(replace(plain.history, features=features)))
    report("Mero's films, by material, with no offset for each material", model)
    silica = DATA / "silica_seven_studies.csv"
    report("Silica, by study", train_prior(silica, "threshold", group="study"))
    tidied = train_prior(silica, "threshold", group="study", ignore="read_from")
    report("Silica, by study, without the column that cites each row's figure", tidied)


def new_samples(known: int) -> None:
    """Five materials give one noisy coverage. Many simulated histories give its expectation."""
    material, place = np.divmod(np.arange(8 * EACH), EACH)
    is_old = (material < known) & (place < TRAINED)
    kinds = {"new": material >= known, "known": (material < known) & ~is_old}
    found: dict[str, list[tuple[float, float]]] = {kind: [] for kind in kinds}
    for seed in range(HISTORIES):
        text = coating_history(each=EACH, seed=seed)
        table = read_table(Upload("simulated.csv", text.encode()))
        old = table.take(np.flatnonzero(is_old))
        model = train_prior(old, "threshold", group="material", workers=1)
        for kind, rows in kinds.items():
            new = table.take(np.flatnonzero(rows))
            intervals = model.predict(new).intervals
            measured = new.column("threshold").numbers()
            covered = [i.covers(m) for i, m in zip(intervals, measured, strict=True)]
            found[kind].append(
                (np.mean(covered), np.median([i.upper / i.estimate for i in intervals]))
            )
    for kind, results in found.items():
        coverages, widths = np.transpose(results)
        print(
            f"{HISTORIES} simulated histories of {known} materials, samples of {kind} materials: "
            f"coverage {coverages.mean():.3f} ± {coverages.std() / HISTORIES**0.5:.3f}, "
            f"width ×/÷ {np.median(widths):.2f}"
        )


def main() -> None:
    if DATA.is_dir():
        public_data()
    else:
        print(f"Skipped the public data: {DATA} is absent.")
    print()
    for known in (3, 5):
        new_samples(known)


if __name__ == "__main__":
    main()
