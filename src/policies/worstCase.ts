import type { ModelInfo, Request } from "../core/options.js"
import { priceAt, type Pricing, ratesFor } from "../core/pricing.js"
import { enabledTools } from "../core/providerTools.js"
import { promptBound } from "../core/tokens.js"

/** For a model whose output cap and window are both unknown. */
const ASSUMED_MAX_OUTPUT = 128_000
/** The lowest `maxTokens` that every protocol accepts. */
const MIN_OUTPUT = 16
/** For a provider tool without `maxUses`. */
const ASSUMED_USES = 10
/** What one use of a provider tool adds to the prompt, such as the pages that a search finds. */
const TOKENS_PER_USE = 15_000
const TOKENS_PER_IMAGE = 8000

/** The most that a call can cost on one model: `prompt` dollars, plus `perOutputToken` for each of `outputTokens`. */
interface CostBound {
  readonly prompt: number
  readonly perOutputToken: number
  readonly outputTokens: number
  /** What the provider's tools cost if each is held to this many uses, where the provider lets it be held. */
  readonly tools: (uses: number) => number
}

const toolsOf = (model: ModelInfo, request: Request): ReturnType<typeof enabledTools> =>
  enabledTools(request.options.providerTools ?? model.defaults?.providerTools)

/** The model reads its whole prompt again after each use, so `rereading` is paid as often as the fee. */
const toolsBoundOf = (model: ModelInfo, request: Request, rereading: number): CostBound["tools"] => {
  const { toolFees = {}, imageTool } = model.pricing ?? {}
  const perImage = imageTool && (imageTool.output * TOKENS_PER_IMAGE) / 1e6
  const tools = toolsOf(model, request).flatMap(([name, { maxUses }]) => {
    // A model that draws by itself is paid for the image as output.
    const fee = toolFees[name] ?? (name === "imageGeneration" ? perImage : 0)
    return fee === undefined ? [] : { perUse: fee + rereading, maxUses }
  })
  return (uses) =>
    tools.reduce(
      (sum, { perUse, maxUses = Infinity }) =>
        sum + perUse * (model.capsToolUses ? Math.min(uses, maxUses) : ASSUMED_USES),
      0
    )
}

const costBoundOf = (model: ModelInfo, pricing: Pricing, request: Request, now: number, share: number): CostBound => {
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
  const factor = share * Math.max(1, new Map(Object.entries(pricing.serviceTiers ?? {})).get(serviceTier ?? "") ?? 1)
  const { imageOutput = 0, audioOutput = 0 } = priceAt(pricing, now).media ?? {}
  return {
    tools: toolsBoundOf(model, request, ((tokens + TOKENS_PER_USE) * rates.input * factor) / 1e6),
    prompt: (tokens * Math.max(rates.input, written) * factor) / 1e6,
    perOutputToken: (Math.max(rates.output, imageOutput, audioOutput) * factor) / 1e6,
    outputTokens: maxTokens ?? model.maxOutputTokens ?? model.contextWindow ?? ASSUMED_MAX_OUTPUT
  }
}

/** The money that a budget sets aside for one call. */
export interface Reservation {
  readonly dollars: number
  /** Set where the call fits only with this lower output cap. */
  readonly maxTokens?: number
  /** The uses of each provider tool that the money covers. Set where a provider can be held to them. */
  readonly maxToolUses?: number
}

/** The most that a call can cost, whichever of the models answers, as a function of the money that is left. `share` is the part of the standard price that its tokens cost. */
export const worstCase = (
  models: ReadonlyArray<ModelInfo>,
  request: Request,
  now: number,
  share = 1
): ((available: number) => Reservation) => {
  const bounds = models.flatMap((model) =>
    model.pricing ? costBoundOf(model, model.pricing, request, now, share) : []
  )
  const dollarsAt = (uses: number, cap?: number): number =>
    Math.max(
      0,
      ...bounds.map((bound) => bound.prompt + bound.tools(uses) + bound.perOutputToken * (cap ?? bound.outputTokens))
    )
  const cappable = models.flatMap((model) => (model.capsToolUses ? toolsOf(model, request) : []))
  const wanted = Math.max(0, ...cappable.map(([, { maxUses = ASSUMED_USES }]) => maxUses))
  const withUses = (uses: number): Pick<Reservation, "maxToolUses"> => (wanted > 0 ? { maxToolUses: uses } : {})
  return (available) => {
    let uses = wanted
    // Tools may take half of the money, so that some is left for the answer.
    while (uses > 1 && dollarsAt(uses) > available && dollarsAt(uses, 0) > available / 2) uses = Math.floor(uses * 0.9)
    if (dollarsAt(uses) <= available) return { dollars: dollarsAt(uses), ...withUses(uses) }
    const affordable = bounds.map(({ prompt, tools, perOutputToken }) =>
      perOutputToken > 0 ? Math.floor((available - prompt - tools(uses)) / perOutputToken) : Infinity
    )
    const maxTokens = Math.max(MIN_OUTPUT, Math.min(...affordable, ASSUMED_MAX_OUTPUT))
    return { dollars: dollarsAt(uses, maxTokens), maxTokens, ...withUses(uses) }
  }
}
