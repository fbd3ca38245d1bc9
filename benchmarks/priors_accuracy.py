"""How well learned priors predict, and whether their intervals hold.

python benchmarks/priors_accuracy.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.learning import PriorModel, train_prior
from planner.tables.history import Choice, read_history
from planner.tables.reader import read_table
from planner.tables.source import Upload
from priors.training import train
from scenarios.coating_history import coating_history

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
COMPOSITION = "C,Si,Mn,P,S,Ni,Cr,Cu,Mo"
HISTORIES = 50


def report(title: str, model: PriorModel) -> None:
    print(f"\n{title} (saved widening {model.data.widening:.2f})")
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


def new_materials(known: int) -> None:
    """Five materials give one noisy coverage. Many simulated histories give its expectation."""
    covered, reported, widths = [], [], []
    for seed in range(HISTORIES):
        table = read_table(Upload("simulated.csv", coating_history(seed=seed).encode()))
        old, new = table.take(range(9 * known)), table.take(range(9 * known, len(table)))
        model = train_prior(old, "threshold", group="material", workers=1)
        intervals = model.predict(new).intervals
        measured = new.column("threshold").numbers()
        covered.append(np.mean([i.covers(m) for i, m in zip(intervals, measured, strict=True)]))
        widths.append(np.median([i.upper / i.estimate for i in intervals]))
        reported.append(model.cv.coverage)
    print(
        f"{HISTORIES} simulated histories of {known} materials: the saved prior covers "
        f"{np.mean(covered):.3f} ± {np.std(covered) / HISTORIES**0.5:.3f} of new materials' rows "
        f"(reported {np.mean(reported):.3f}), width ×/÷ {np.median(widths):.2f}"
    )


def main() -> None:
    if DATA.is_dir():
        public_data()
    else:
        print(f"Skipped the public data: {DATA} is absent.")
    print()
    for known in (3, 5):
        new_materials(known)


if __name__ == "__main__":
    main()
