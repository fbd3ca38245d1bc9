// The kinds of campaign, the analyses and the fields of testing, as the service describes them.

import { get } from "./api.js";
import { learnWords } from "./words.js";

const known = {};

/** Each kind's question, settings, record fields and figures. */
export async function kinds() {
  if (!known.kinds) {
    const [found, offered] = await Promise.all([get("kinds"), get("analyses")]);
    learnWords([...offered.flatMap(({ form, reading }) => [...reading, ...form]), ...found.flatMap((kind) => [...kind.record_form, ...kind.settings]).reverse()], offered);
    [known.kinds, known.analyses] = [found, offered];
  }
  return known.kinds;
}

/** Each analysis of a file, with its title and its options. */
export const analyses = async () => (await kinds()) && known.analyses;

/** Each field's unit, its word for a site, and the details of its report. */
export const domains = async () => (known.domains ??= await get("kinds/domains"));
