import { BATCH_PRICE } from "../core/batches.js"

/** The models whose cache reads are not halved in a batch. A test holds this table to @pydantic/genai-prices. */
const CACHE_READ_FACTORS: ReadonlyArray<readonly [model: RegExp, factor: number]> = [
  [/^gemini-(2\.5-|3-flash-preview|3\.1-pro-preview)/, 1],
  [/^gemini-3\.5-flash-lite/, 2 / 3],
  [/^(gpt-4\.1|gpt-4o|o[134])\b/, 1],
  [/^gpt-5\.4(-\d|$)/, 0.52]
]

/** What a cache read costs in a batch, as a share of its standard price. */
export const batchCacheReadFactor = (model: string): number =>
  CACHE_READ_FACTORS.find(([pattern]) => pattern.test(model))?.[1] ?? BATCH_PRICE
