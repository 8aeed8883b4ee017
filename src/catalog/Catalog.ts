/**
 * The models that this release knows, with their windows, reasoning levels and prices. It is never fetched at run
 * time, and a model that it lacks still works.
 *
 * @since 0.1.0
 */
import * as Option from "effect/Option"
import * as Struct from "effect/Struct"
import { costOf, type Pricing } from "../core/pricing.js"
import type { Cost, Usage } from "../core/Response.js"
import { isVendor } from "./families.js"
import { isListed, profileOf, undated } from "./lookup.js"
import type { Model } from "./model.js"
import { generatedOn, listings } from "./models.generated.js"

export type { Price, Pricing, Rates, ScheduledPrice } from "../core/pricing.js"
export type { InputKind, Model, ModelReasoning } from "./model.js"

/**
 * The day of the data, as `2026-12-11`.
 *
 * @since 0.1.0
 */
export const date: string = generatedOn

/**
 * A model id that completes in the editor and stays an open string.
 *
 * @since 0.1.0
 */
export type ModelId<Provider extends keyof typeof listings> = keyof (typeof listings)[Provider] | (string & {})

/**
 * Looks a model up by its id, or by the dated id that a reply names.
 *
 * @since 0.1.0
 */
export const find = (provider: string, id: string): Option.Option<Model> => {
  if (!isVendor(provider) || !isListed(provider, id)) return Option.none()
  const profile = profileOf(provider, provider, Object.hasOwn(listings[provider], id) ? id : undated(id))
  return Option.some(
    Struct.pick(
      profile,
      ...(["provider", "id", "name", "contextWindow", "maxOutputTokens", "input", "reasoning", "variants"] as const),
      ...(["cacheMinTokens", "pricing", "shutdown", "api"] as const)
    )
  )
}

/**
 * Every model, or those of one provider, the retired ones included.
 *
 * @since 0.1.0
 */
export const list = (options?: { readonly provider?: string | undefined }): ReadonlyArray<Model> =>
  Object.entries(listings)
    .filter(([provider]) => provider === (options?.provider ?? provider))
    .flatMap(([provider, models]) => Object.keys(models).flatMap((id) => Option.toArray(find(provider, id))))

/**
 * What one request with this usage costs at a given time, with cache writes at the short lifetime.
 *
 * @since 0.1.0
 */
export const cost = (options: { readonly pricing: Pricing; readonly usage: Usage; readonly at: Date }): Cost =>
  costOf(options.pricing, options.usage, options.at.getTime())
