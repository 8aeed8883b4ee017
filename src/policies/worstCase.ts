import type { ModelInfo, Request } from "../core/options.js"
import { type Pricing, ratesFor } from "../core/pricing.js"
import { promptBound } from "../core/tokens.js"

/** For a model whose output cap and window are both unknown. */
const ASSUMED_MAX_OUTPUT = 128_000
/** The lowest `maxTokens` that every protocol accepts. */
const MIN_OUTPUT = 16

/** The most that a call can cost on one model: `prompt` dollars, plus `perOutputToken` for each of `outputTokens`. */
interface CostBound {
  readonly prompt: number
  readonly perOutputToken: number
  readonly outputTokens: number
}

const costBoundOf = (model: ModelInfo, pricing: Pricing, request: Request, now: number): CostBound => {
  const {
    tools = model.defaults?.tools,
    maxTokens = model.defaults?.maxTokens,
    cache = model.defaults?.cache,
    serviceTier = model.defaults?.serviceTier
  } = request.options
  const tokens = Math.min(
    promptBound({ ...request, options: { ...request.options, tools } }),
    model.contextWindow ?? Infinity
  )
  const rates = ratesFor(pricing, tokens, now)
  const long = typeof cache === "object" && cache.ttl !== undefined
  const written = cache === false ? 0 : long ? rates.cacheWriteLong : rates.cacheWrite
  // A provider that has no room in a cheaper tier may answer at the standard price.
  const factor = Math.max(1, new Map(Object.entries(pricing.serviceTiers ?? {})).get(serviceTier ?? "") ?? 1)
  return {
    prompt: (tokens * Math.max(rates.input, written) * factor) / 1e6,
    perOutputToken: (rates.output * factor) / 1e6,
    outputTokens: maxTokens ?? model.maxOutputTokens ?? model.contextWindow ?? ASSUMED_MAX_OUTPUT
  }
}

/** The money that a budget sets aside for one call. */
export interface Reservation {
  readonly dollars: number
  /** Set where the call fits only with this lower output cap. */
  readonly maxTokens?: number
}

/** The most that a call can cost, whichever of the models answers, as a function of the money that is left. */
export const worstCase = (
  models: ReadonlyArray<ModelInfo>,
  request: Request,
  now: number
): ((available: number) => Reservation) => {
  const bounds = models.flatMap((model) => (model.pricing ? costBoundOf(model, model.pricing, request, now) : []))
  const dollarsAt = (cap?: number): number =>
    Math.max(
      0,
      ...bounds.map(({ prompt, perOutputToken, outputTokens }) => prompt + perOutputToken * (cap ?? outputTokens))
    )
  return (available) => {
    if (dollarsAt() <= available) return { dollars: dollarsAt() }
    const affordable = bounds.map(({ prompt, perOutputToken }) =>
      perOutputToken > 0 ? Math.floor((available - prompt) / perOutputToken) : Infinity
    )
    const maxTokens = Math.max(MIN_OUTPUT, Math.min(...affordable, ASSUMED_MAX_OUTPUT))
    return { dollars: dollarsAt(maxTokens), maxTokens }
  }
}
