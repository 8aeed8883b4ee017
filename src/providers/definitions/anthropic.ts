import { anthropic as messages } from "../../protocols/anthropic/protocol.js"
import type { Definition } from "../../client/definition.js"

export const anthropic = (version = "2023-06-01"): Definition => ({
  name: "anthropic",
  vendor: "anthropic",
  baseUrl: "https://api.anthropic.com/v1",
  tokenVariable: "ANTHROPIC_AUTH_TOKEN",
  tokenHeaders: { "anthropic-beta": "oauth-2025-04-20" },
  batches: () => import("../../client/batch/anthropic.js"),
  protocol: () => messages({ version, dropsStaleThinking: true })
})
