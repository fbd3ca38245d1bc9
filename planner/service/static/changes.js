// Sending a change: once only, and only on the state that the user saw.

import { Unreachable, get } from "./api.js";
import { authored } from "./who.js";

const unanswered = new Map(); // by request, the key under which it was sent and got no answer

/**
 * Send a change that was made on a campaign's `revision`. If the campaign has moved on, the error
 * `isStale`. The same change after a lost answer has the same key, so the service acts on it once.
 */
export async function sendChange(path, { method = "POST", revision, json, file, isSlow } = {}) {
  const request = JSON.stringify([method, path, revision, json, file && [file.name, file.size, file.lastModified]]);
  const key = unanswered.get(request) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  unanswered.delete(request);
  try {
    return await get(authored(path), { method, revision, json, file, key, isSlow });
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    unanswered.set(request, key);
    throw new Unreachable("The service did not answer, so this may or may not be stored. Do the same again: it acts only once.");
  }
}
