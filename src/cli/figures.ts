import type { Response } from "../core/Response.js"
import { promptTokens } from "../core/spending.js"

export const count = (amount: number): string => Math.round(amount).toLocaleString("en-US")

/** Never in exponent form, and with enough digits for a fraction of a cent. */
export const dollars = (amount: number): string =>
  `$${amount.toLocaleString("en-US", amount > 0 && amount < 0.1 ? { maximumSignificantDigits: 3 } : { minimumFractionDigits: 2 })}`

export const seconds = (millis: number): string => `${(millis / 1000).toFixed(2)} s`

const withShare = (total: number, label: string, share: number, shareLabel: string): string =>
  `${count(total)} ${label}${share > 0 ? ` (${count(share)} ${shareLabel})` : ""}`

export const summaryOf = (response: Response): string => {
  const { provider, model, usage, cost, performance } = response
  return [
    `${provider}/${model}`,
    `${withShare(promptTokens(response.usage), "in", usage.cacheReadTokens, "cached")}, ${withShare(usage.outputTokens, "out", usage.reasoningTokens, "reasoning")}`,
    cost ? dollars(cost.total) : "cost unknown",
    seconds(performance.totalMs),
    `${count(performance.tokensPerSecond)} tokens/s`
  ].join(" · ")
}

const EARLY_STOPS: Partial<Record<Response["stopReason"], string>> = {
  max_tokens: "The answer was cut off at the output cap.",
  refusal: "The model refused to answer.",
  other: "The model stopped before it was done."
}

/** A response's warnings, plus one if the model stopped early, which the text alone does not show. */
export const warningsOf = ({ warnings, stopReason, rawStopReason }: Response): ReadonlyArray<string> => {
  const stop = rawStopReason === "" ? undefined : EARLY_STOPS[stopReason]
  return stop === undefined ? warnings : [...warnings, `${stop} (${rawStopReason})`]
}
