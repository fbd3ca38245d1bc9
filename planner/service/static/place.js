// Keeping the user's place across a reload and the Back button. All of it ends with the tab.

/** Keep a value under a key; undefined forgets it. So does one that is too large to keep. */
export function remember(key, value) {
  sessionStorage.removeItem(key);
  try {
    if (value !== undefined) sessionStorage.setItem(key, JSON.stringify(value));
  } catch {}
}

export const recall = (key) => JSON.parse(sessionStorage.getItem(key));

/** A form's fields, each under its name and its place among those of that name. */
function fieldsOf(form) {
  const seen = new Map();
  return [...form.querySelectorAll("input:not([type=file]), select")].flatMap((input) => {
    const name = input.name || (input.dataset.detail && `detail ${input.dataset.detail}`);
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return name ? [[`${name} ${seen.get(name)}`, input]] : [];
  });
}

const propertyOf = (input) => (["checkbox", "radio"].includes(input.type) ? "checked" : "value");

const folds = (form) => [...form.querySelectorAll("details")];

/** What a form holds, and which of its parts are unfolded. */
export const stateOf = (form) => ({
  values: Object.fromEntries(fieldsOf(form).map(([key, input]) => [key, input[propertyOf(input)]])),
  open: folds(form).filter((fold) => fold.open).map((fold) => fold.firstElementChild.textContent),
});

/** Put a state back into those of its fields that the form has by now. */
export function restore(form, { values, open }) {
  for (const fold of folds(form)) fold.open = open.includes(fold.firstElementChild.textContent);
  for (const [key, input] of fieldsOf(form)) {
    const isOffered = !input.options || [...input.options].some(({ value }) => value === values[key]);
    if (key in values && isOffered) input[propertyOf(input)] = values[key];
  }
}

/** Call `save` whenever the user types in a form, or folds or unfolds a part of it. */
export function onChangeOf(form, save) {
  for (const type of ["input", "change", "toggle"]) form.addEventListener(type, save, { capture: true });
}

history.scrollRestoration = "manual"; // the browser would scroll before the view has its content

let wanted = null; // the position to scroll to, until the page is long enough or the user takes over

function scrollBack() {
  if (wanted === null) return;
  scrollTo(0, wanted);
  if (Math.abs(scrollY - wanted) < 1) wanted = null;
}

/** Show a view: at its top if it is a new entry of the history, and otherwise where it was left. */
export async function keepingScroll(show) {
  if (!history.state) history.replaceState({ entry: Math.random() }, "");
  wanted = recall(`scroll ${history.state.entry}`) ?? 0;
  const shown = show();
  scrollBack();
  await shown;
}

new ResizeObserver(scrollBack).observe(document.body);
for (const type of ["wheel", "keydown", "pointerdown"]) addEventListener(type, () => (wanted = null), { passive: true });
addEventListener("scroll", () => wanted === null && history.state && remember(`scroll ${history.state.entry}`, scrollY));
