// The chosen file, kept for the length of the tab, since a reload empties a file's field.

import { recall, remember } from "./place.js";

const MOST_BYTES = 3e6; // a tab's storage takes about 5 million characters

let latest = null;

export function keepFile(file) {
  latest = file;
  remember("file", undefined);
  if (!file || file.size > MOST_BYTES) return;
  const reader = new FileReader();
  reader.onload = () => file === latest && remember("file", { name: file.name, base64: reader.result.split(",").at(-1) });
  reader.readAsDataURL(file);
}

/** Put the kept file back into a field, and return whether there was one. */
export function restoreFile(input) {
  const kept = recall("file");
  if (!kept) return false;
  const transfer = new DataTransfer();
  transfer.items.add(new File([Uint8Array.from(atob(kept.base64), (letter) => letter.charCodeAt(0))], kept.name));
  input.files = transfer.files;
  return true;
}
