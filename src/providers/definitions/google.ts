import { gemini } from "../../protocols/gemini/protocol.js"
import type { Definition } from "../../client/definition.js"

export const google: Definition = {
  name: "google",
  vendor: "google",
  baseUrl: "https://generativelanguage.googleapis.com/v1beta",
  keyVariables: ["GOOGLE_API_KEY", "GEMINI_API_KEY"],
  batches: () => import("../../client/batch/gemini.js"),
  protocol: () => gemini({ takesIds: true })
}
