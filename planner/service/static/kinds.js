// The kinds of campaign, as the service describes them: their form fields, record fields and figures.

import { get } from "./api.js";

let known = null;

export async function kinds() {
  known ??= await get("kinds");
  return known;
}
