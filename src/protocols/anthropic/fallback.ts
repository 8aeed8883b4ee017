// With `fallbacks` in `extra`, another model takes over a reply that the first one declined. A `fallback` block marks
// the place. The declined model's text stays, but its thinking and its calls must be neither run nor sent back.
import type { Part } from "../../core/Message.js"
import { isServerCall, isThinking } from "./history.js"

const isHandover = (part: Part): boolean => part.type === "opaque" && part.opaque.type === "fallback"

/** The parts without what a declined model left. It is the same list where no model declined. */
export const standingParts = (parts: ReadonlyArray<Part>): ReadonlyArray<Part> => {
  const handover = parts.findLastIndex(isHandover)
  if (handover <= 0) return parts
  const answered = new Set(parts.map((part) => part.opaque?.tool_use_id))
  const stands = (part: Part): boolean =>
    part.type === "opaque"
      ? !isThinking(part.opaque) && (!isServerCall(part.opaque) || answered.has(part.opaque.id))
      : part.type === "text"
  return parts.filter((part, place) => place >= handover || stands(part))
}
