import { makeUsage, sum } from "../spending.js"
import type { Embeddings, ModelInfo } from "./types.js"

/** What the requests of one call used and cost together, and each of their warnings once. */
export const totalsOf = (
  { provider, model }: Pick<ModelInfo, "provider" | "model">,
  parts: ReadonlyArray<Omit<Embeddings, "vectors">>
): Omit<Embeddings, "vectors"> => {
  const { usage, cost } = sum(parts.map((part) => ({ ...part, usage: makeUsage(part.usage) })))
  return {
    provider,
    model: parts[0]?.model ?? model,
    usage: { inputTokens: usage.inputTokens, ...(parts.some((part) => part.usage.estimated) && { estimated: true }) },
    ...(cost && { cost }),
    warnings: [...new Set(parts.flatMap(({ warnings }) => warnings))]
  }
}
