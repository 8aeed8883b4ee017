import * as Record from "effect/Record"
import { embeddingListings } from "./embeddings.generated.js"
import type { Listing } from "./model.js"

/** The clouds that charge for a maker's embedding models what the maker does. */
const MAKERS: Readonly<Record<string, string>> = { azure: "openai", vertex: "google" }

/** The price and window of an embedding model, where the catalogue lists it. */
export const embeddingListing = (provider: string, id: string): Listing | undefined => {
  const name = `${MAKERS[provider] ?? provider}/${id.replace(/-preview$/, "")}`
  return Record.has(embeddingListings, name) ? embeddingListings[name] : undefined
}
