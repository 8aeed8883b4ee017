import type { ModelInfo, Request } from "../core/options.js"
import { type Pricing, ratesFor } from "../core/pricing.js"
import { promptBound } from "../core/tokens.js"

/** For a model whose output cap and window are both unknown. */
const ASSUMED_MAX_OUTPUT = 128_000
/** The least output cap that every protocol takes. */
const MIN_OUTPUT = 16

interface Exposure {
  readonly prompt: number
  readonly perOutputToken: number
  readonly outputTokens: number
}

const exposureOf = (model: ModelInfo, pricing: Pricing, request: Request, now: number): Exposure => {
  const {
    tools = model.defaults?.tools,
    maxTokens = model.defaults?.maxTokens,
    cache = model.defaults?.cache
  } = request.options
  const tokens = Math.min(
    promptBound({ ...request, options: { ...request.options, tools } }),
    model.contextWindow ?? Infinity
  )
  const rates = ratesFor(pricing, tokens, now)
  const long = typeof cache === "object" && cache.ttl !== undefined
  const written = cache === false ? 0 : long ? rates.cacheWriteLong : rates.cacheWrite
  return {
    prompt: (tokens * Math.max(rates.input, written)) / 1e6,
    perOutputToken: rates.output / 1e6,
    outputTokens: maxTokens ?? model.maxOutputTokens ?? model.contextWindow ?? ASSUMED_MAX_OUTPUT
  }
}

export interface WorstCase {
  readonly dollars: number
  /** Set where the call fits only with this lower output cap. */
  readonly maxTokens?: number
}

/** The most that a call can cost, whichever of the models answers, as a function of the money that is left. */
export const worstCase = (
  models: ReadonlyArray<ModelInfo>,
  request: Request,
  now: number
): ((available: number) => WorstCase) => {
  const exposures = models.flatMap((model) => (model.pricing ? exposureOf(model, model.pricing, request, now) : []))
  const dollarsAt = (cap?: number): number =>
    Math.max(
      0,
      ...exposures.map(({ prompt, perOutputToken, outputTokens }) => prompt + perOutputToken * (cap ?? outputTokens))
    )
  return (available) => {
    if (dollarsAt() <= available) return { dollars: dollarsAt() }
    const affordable = exposures.map(({ prompt, perOutputToken }) =>
      perOutputToken > 0 ? Math.floor((available - prompt) / perOutputToken) : Infinity
    )
    const maxTokens = Math.max(MIN_OUTPUT, Math.min(...affordable, ASSUMED_MAX_OUTPUT))
    return { dollars: dollarsAt(maxTokens), maxTokens }
  }
}
