import type { Cost, Usage } from "./Response.js"

/** The tokens and cost of one or more calls. A sum has no cost if any of its calls has none. */
export interface Spending {
  readonly usage: Usage
  readonly cost?: Cost
}

export const makeUsage = (counts: { readonly [K in keyof Usage]?: number | undefined }): Usage => {
  const { inputTokens = 0, cacheReadTokens = 0, cacheWriteTokens = 0, outputTokens = 0, reasoningTokens = 0 } = counts
  const totalTokens = inputTokens + cacheReadTokens + cacheWriteTokens + outputTokens
  return { inputTokens, cacheReadTokens, cacheWriteTokens, outputTokens, reasoningTokens, totalTokens }
}

/** The tokens of the whole prompt, cached or not. */
export const promptTokens = (usage: Usage): number => usage.totalTokens - usage.outputTokens

export const makeCost = (parts: { readonly [K in keyof Cost]?: number }): Cost => {
  const { input = 0, output = 0, cacheRead = 0, cacheWrite = 0, tools = 0 } = parts
  const total = parts.total ?? input + output + cacheRead + cacheWrite + tools
  return { input, output, cacheRead, cacheWrite, ...(tools > 0 && { tools }), total }
}

/** The spending of no calls at all, from which sums start. */
export const nothing: Spending = { usage: makeUsage({}), cost: makeCost({}) }

export const add = (a: Spending, b: Spending): Spending => ({
  usage: makeUsage({
    inputTokens: a.usage.inputTokens + b.usage.inputTokens,
    cacheReadTokens: a.usage.cacheReadTokens + b.usage.cacheReadTokens,
    cacheWriteTokens: a.usage.cacheWriteTokens + b.usage.cacheWriteTokens,
    outputTokens: a.usage.outputTokens + b.usage.outputTokens,
    reasoningTokens: a.usage.reasoningTokens + b.usage.reasoningTokens
  }),
  ...(a.cost &&
    b.cost && {
      cost: makeCost({
        input: a.cost.input + b.cost.input,
        output: a.cost.output + b.cost.output,
        cacheRead: a.cost.cacheRead + b.cost.cacheRead,
        cacheWrite: a.cost.cacheWrite + b.cost.cacheWrite,
        tools: (a.cost.tools ?? 0) + (b.cost.tools ?? 0),
        total: a.cost.total + b.cost.total
      })
    })
})

export const sum = (all: ReadonlyArray<Spending>): Spending => all.reduce(add, nothing)
