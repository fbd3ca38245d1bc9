// The kinds of campaign and the fields of testing, as the service describes them.

import { get } from "./api.js";

const known = {};

/** Each kind's question, form fields, record fields and figures. */
export const kinds = async () => (known.kinds ??= await get("kinds"));

/** Each field's unit, its word for a site, and the details of its report. */
export const domains = async () => (known.domains ??= await get("kinds/domains"));
