// A host serves the models of others. Its list is loaded when it is first needed, so that no other program pays for it.
import * as Effect from "effect/Effect"
import * as Record from "effect/Record"
import * as Struct from "effect/Struct"
import { type Profile, profileOf } from "./lookup.js"
import type { HostListings } from "./model.js"

const LISTS: Readonly<Record<string, () => Promise<{ readonly listings: HostListings }>>> = {
  groq: () => import("./hosts/groq.generated.js"),
  mistral: () => import("./hosts/mistral.generated.js"),
  cerebras: () => import("./hosts/cerebras.generated.js"),
  together: () => import("./hosts/together.generated.js"),
  fireworks: () => import("./hosts/fireworks.generated.js"),
  huggingface: () => import("./hosts/huggingface.generated.js"),
  zai: () => import("./hosts/zai.generated.js"),
  qwen: () => import("./hosts/qwen.generated.js"),
  openrouter: () => import("./hosts/openrouter.generated.js"),
  bedrock: () => import("./hosts/bedrock.generated.js")
}

/** The models of a host, which are none for a name that has no list. */
export const loadHostList = (host: string): Effect.Effect<HostListings> => {
  const load = Record.has(LISTS, host) ? LISTS[host] : undefined
  return load ? Effect.map(Effect.promise(load), ({ listings }) => listings) : Effect.succeed({})
}

/** The facts of a model at a host. One that the list lacks is sent what the caller asks for, and the host decides. */
export const hostProfile = (host: string, listings: HostListings, id: string): Profile => {
  const unknown = profileOf(host, undefined, id)
  // A suffix such as `:nitro` or `:cerebras` chooses who serves the model, and with that its price.
  const key = [id, id.replace(/:[a-z][\w-]*$/, "")].find((name) => Record.has(listings, name))
  const listing = key === undefined ? undefined : listings[key]
  if (listing === undefined || unknown.reasoning === undefined) return unknown
  const { reasons, levels, textOnly, pricing, ...facts } = listing
  return {
    ...Struct.omit(unknown, "reasoning"),
    ...facts,
    ...(pricing && key === id && { pricing }),
    ...(textOnly && { input: /voxtral|audio/.test(id) ? ["text", "audio"] : ["text"] }),
    ...(reasons !== "never" && {
      reasoning: {
        ...unknown.reasoning,
        ...(levels && { levels }),
        canStop: reasons === "optionally",
        byDefault: reasons === "always"
      }
    }),
    anyLevel: levels === undefined
  }
}
