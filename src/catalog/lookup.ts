import * as Record from "effect/Record"
import { familyOf, isVendor, type Quirks, type Vendor } from "./families.js"
import type { Listing, Model } from "./model.js"
import { cloudListings, listings } from "./models.generated.js"

/** A model with the rules of its family, whether or not the catalogue lists it. */
export interface Profile extends Model, Quirks {
  readonly vendor: Vendor | undefined
}

/** An alias and its dated id are one model: `gpt-5.5-2026-04-23`, `claude-opus-4-5-20251101`, `…@20251101`. */
export const undated = (id: string): string => id.replace(/^models\//, "").replace(/[-@](\d{8}|\d{4}-\d\d-\d\d)$/, "")

const find = (models: Readonly<Record<string, Listing>>, id: string): Listing | undefined => {
  const key = [id, undated(id)].find((name) => Record.has(models, name))
  return key === undefined ? undefined : models[key]
}

const listingOf = (vendor: Vendor, id: string): Listing | undefined => find(listings[vendor], id)

export const isListed = (provider: string, id: string): boolean =>
  isVendor(provider) && listingOf(provider, id) !== undefined

export const profileOf = (provider: string, vendor: Vendor | undefined, id: string): Profile => {
  const family = familyOf(vendor, id)
  const inCloud = provider === "vertex" || provider === "bedrock"
  const listing = (vendor && listingOf(vendor, id)) ?? (inCloud ? find(cloudListings, id) : undefined)
  if (listing === undefined) return { ...family, provider, vendor, id, name: id }
  const { levels, textOnly, ...facts } = listing
  return {
    ...family,
    ...facts,
    provider,
    vendor,
    id,
    anyLevel: false,
    ...(textOnly && { input: ["text"] }),
    ...(levels && family.reasoning && { reasoning: { ...family.reasoning, levels } })
  }
}
