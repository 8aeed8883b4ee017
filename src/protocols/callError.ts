import type { EngineError } from "../core/EngineError.js"

/**
 * Thrown inside a protocol, where returning an Either from every delta would cost more than parsing it. The engine
 * catches it and adds who was called.
 */
export class CallError extends Error {
  constructor(
    readonly kind: Exclude<EngineError["_tag"], "BudgetError">,
    message: string,
    readonly advice: {
      readonly retryAfterMs?: number | undefined
      readonly retryable?: boolean | undefined
      readonly failedGeneration?: string | undefined
      readonly unsupported?: boolean | undefined
      /** Where a redirect points. */
      readonly location?: string | undefined
    } = {}
  ) {
    super(message)
  }
}

export const refuse = (message: string): never => {
  throw new CallError("RequestError", message)
}

/** Refuses a request that another model may well take. */
export const refuseAsUnsupported = (message: string): never => {
  throw new CallError("RequestError", message, { unsupported: true })
}
