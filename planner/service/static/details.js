// The fields of a lab's report, such as the customer and the wavelength.

import { element } from "./dom.js";
import { capital } from "./words.js";

const EXAMPLES = {
  "date of receipt": "year-month-day",
  "date of test": "by default, of the records",
  "test method": "a standard, or the lab's procedure",
  deviations: "from that method",
  wavelength: "1064 nm",
  "pulse length": "8 ns",
  rate: "100 Hz",
  polarisation: "p",
  angle: "45°",
  beam: "TEM00",
  "detection method": "Nomarski, 150×",
  environment: "air, 21 °C, 40 % RH",
  specimen: "round, 6 mm, polished",
  "stress ratio": "R = -1",
  frequency: "50 Hz",
  temperature: "20 °C",
};

export const detailsIn = (container) =>
  Object.fromEntries([...container.querySelectorAll("input")].map((input) => [input.dataset.detail, input.value.trim()]));

export const filled = (details) => Object.entries(details).filter(([, text]) => text);

/** Fill a container with a field for each name. By default, what was typed there is kept. */
export function offerDetails(container, names, values = detailsIn(container)) {
  const field = (name) => {
    const input = element("input", { value: values[name] ?? "", placeholder: EXAMPLES[name] ?? "" });
    input.dataset.detail = name;
    return element("label", {}, `${capital(name)} `, input);
  };
  container.replaceChildren(...[...new Set([...names, ...filled(values).map(([name]) => name)])].map(field));
}
