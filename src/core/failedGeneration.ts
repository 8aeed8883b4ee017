// Some hosts check what the model wrote, and answer with an error where others would pass the mistake on.
import type { EngineError } from "./EngineError.js"
import * as Message from "./Message.js"
import { summarize } from "./parts.js"
import type { Response } from "./Response.js"
import { nothing } from "./spending.js"

export const REJECTED = "failed_generation"

export interface Rejection {
  /** Stands for the reply that the host withheld. The host reports no usage for it. */
  readonly response: Response
  /** Tells the model what was wrong. */
  readonly feedback: Message.Message
}

/** The model's mistake that an error reports, if it reports one. */
export const rejectionIn = (error: EngineError): Rejection | undefined => {
  const written = "failedGeneration" in error ? error.failedGeneration : undefined
  if (written === undefined) return undefined
  const quoted = written === "" ? "" : `\nYou wrote: ${written}`
  return {
    feedback: Message.user(
      `Your reply was rejected, and no tool ran: ${error.message}${quoted}\nCorrect it and try again.`
    ),
    response: {
      provider: error.provider ?? "",
      model: error.model ?? "",
      ...summarize([]),
      stopReason: "other",
      rawStopReason: REJECTED,
      ...nothing,
      performance: { latencyMs: 0, reasoningMs: 0, contentMs: 0, totalMs: 0, tokensPerSecond: 0 },
      warnings: [`The host rejected what the model wrote: ${error.message}`],
      message: { role: "assistant", parts: [] }
    }
  }
}
