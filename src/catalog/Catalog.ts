/**
 * The models that this release knows, with their windows, reasoning levels and prices. It is never fetched at run
 * time, and a model that it lacks still works.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Struct from "effect/Struct"
import { costOf, type Pricing } from "../core/pricing.js"
import type { Cost, Usage } from "../core/Response.js"
import { isVendor } from "./families.js"
import { hostProfile, loadHostList } from "./hostLists.js"
import { isListed, type Profile, profileOf, undated } from "./lookup.js"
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

const toModel = (profile: Profile): Model =>
  Struct.pick(
    profile,
    ...(["provider", "id", "name", "contextWindow", "maxOutputTokens", "input", "reasoning", "variants"] as const),
    ...(["cacheMinTokens", "pricing", "shutdown", "api"] as const)
  )

/**
 * Looks a vendor's model up by its id, or by the dated id that a reply names.
 *
 * @since 0.1.0
 */
export const find = (provider: string, id: string): Option.Option<Model> => {
  if (!isVendor(provider) || !isListed(provider, id)) return Option.none()
  return Option.some(toModel(profileOf(provider, provider, Object.hasOwn(listings[provider], id) ? id : undated(id))))
}

/**
 * The models of the six vendors, or of one of them, the retired ones included. `load` also has those of hosts.
 *
 * @since 0.1.0
 */
export const list = (options?: { readonly provider?: string | undefined }): ReadonlyArray<Model> =>
  Object.entries(listings)
    .filter(([provider]) => provider === (options?.provider ?? provider))
    .flatMap(([provider, models]) => Object.keys(models).flatMap((id) => Option.toArray(find(provider, id))))

/**
 * The models of any provider, also of a host such as `groq` or `openrouter`, whose list is loaded only when asked for.
 *
 * @since 0.2.0
 */
export const load = (provider: string): Effect.Effect<ReadonlyArray<Model>> =>
  Effect.map(loadHostList(provider), (hosted) => [
    ...list({ provider }),
    ...Object.entries(hosted).map(([id, { textOnly }]): Model => ({
      ...toModel(hostProfile(provider, hosted, id)),
      // A layer also sends recordings and lets the host decide, but the list only knows about images.
      ...(!textOnly && { input: ["text", "image"] })
    }))
  ])

/**
 * What one request with this usage costs at a given time, with cache writes at the short lifetime.
 *
 * @since 0.1.0
 */
export const cost = (options: { readonly pricing: Pricing; readonly usage: Usage; readonly at: Date }): Cost =>
  costOf(options.pricing, options.usage, options.at.getTime())
