import type * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type { Credential, Credentials } from "../auth/Credentials.js"
import type { Vendor } from "../catalog/families.js"
import type { Profile } from "../catalog/lookup.js"
import type { Model } from "../catalog/model.js"
import type { ConfigurationError } from "../core/EngineError.js"
import type { Options } from "../core/options.js"
import type { HttpRequest } from "../internal/transport.js"
import type { Reader, SizeLimits } from "../protocols/reply/bodyReader.js"
import type { CallError } from "../protocols/callError.js"
import type { BatchApi } from "./batch/api.js"
import type { Limits } from "./limits.js"
import type { Protocol } from "../protocols/protocol.js"

/**
 * What every provider layer takes. The call options among them are defaults.
 *
 * @since 0.1.0
 */
export interface LayerOptions<Id extends string = string> extends Options {
  readonly model: Id
  /**
   * The model behind `model`, where that is a name of your own, such as an Azure deployment or a Bedrock inference
   * profile. Its rules and prices then apply.
   */
  readonly baseModel?: string | undefined
  /** Default: `<PROVIDER>_API_KEY`, read through `Config`. */
  readonly apiKey?: string | Redacted.Redacted | undefined
  /** In place of `apiKey`, for tokens that expire. After a 401 the request is made once more with a new one. */
  readonly credentials?: Credentials | undefined
  /** Ends in the version segment. Default: `<PROVIDER>_BASE_URL`, then the provider's own address. */
  readonly baseUrl?: string | undefined
  /** Your own facts about the model, such as `{ pricing }`. They overrule the catalogue's. */
  readonly entry?: Partial<Omit<Model, "provider" | "id">> | undefined
  readonly limits?: Limits | undefined
}

export type Headers = Readonly<Record<string, string>>

/** All that tells one provider from another: its address, its keys, its models, and the protocol that it speaks. */
export interface Definition {
  readonly name: string
  /** Whose catalogue and rules hold for its models. */
  readonly vendor: Vendor | undefined
  /** Its models cost what their vendor's catalogue says. Default: only where the provider is the vendor. */
  readonly vendorPrices?: boolean
  /** The vendor whose catalogue prices the model that a reply names. Default: only the provider's own. */
  readonly pricesReplies?: Vendor
  /** The facts of a model, where they are not simply those in its vendor's catalogue. */
  readonly profile?: (id: string) => Profile
  readonly baseUrl?: string
  /** What stands between the base URL and the protocol's path. Default: Anthropic's version, where it is missing. */
  readonly pathPrefix?: string
  /** The variables that may hold its address, the preferred one first. Default: `<NAME>_BASE_URL`. */
  readonly addressVariables?: ReadonlyArray<string>
  /** Joins the base URL and a protocol's path, where `pathPrefix` is not enough. */
  readonly route?: (base: string, path: string) => string
  /** The fields that differ for the request that lists its models. */
  readonly forModelList?: Partial<Definition>
  /** The variables that may hold its key, the preferred one first. Default: `<NAME>_API_KEY`. */
  readonly keyVariables?: ReadonlyArray<string>
  /** A variable that holds a bearer token, for a provider whose keys go in another header. */
  readonly tokenVariable?: string
  /** Headers that go with a key from the environment, by the variable that holds each. */
  readonly headerVariables?: Headers
  /** Headers that go with a token from `credentials`. */
  readonly tokenHeaders?: Headers
  /** Credentials that take several variables, for when no key is set. */
  readonly otherCredentials?: { readonly variables: string; readonly read: Effect.Effect<Credentials | undefined> }
  readonly keyOptional?: boolean
  readonly sign?: Sign
  readonly protocol: (model: Profile) => Protocol
  /** The protocol for a kind of credential that the provider gives only part of its API. */
  readonly protocolFor?: (credential: Credential) => Protocol | undefined
  /** The protocol that counts tokens, for a server that counts on another one than it is called on. */
  readonly countsOn?: Protocol
  /** Loads its batch service, where it has one. */
  readonly batches?: () => Promise<{ readonly api: BatchApi }>
  /** For a provider whose streams are not plain server-sent events. */
  readonly streamFraming?: Effect.Effect<Framing, CallError>
  /** The fields that need settings or a list of models, which are read when the layer is built. */
  readonly locate?: Effect.Effect<Partial<Definition>, ConfigurationError>
}

export interface Authorization {
  readonly headers: Redacted.Redacted<Headers>
  /** `headers` has the request's own in it already. */
  readonly complete?: true
  /** What must be scrubbed from anything that the provider echoes. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
  /** Is told the status of a failed request, and says whether to make it once more with a new authorization. */
  readonly refused?: (status: number) => Effect.Effect<boolean>
}

export type Authorize = (request: HttpRequest) => Effect.Effect<Authorization, CallError>

/** Gives all the headers of the signed request. */
export type Sign = (keys: Extract<Credential, { accessKeyId: string }>, request: HttpRequest) => Effect.Effect<Headers>

/** Puts a reader of the provider's frames in front of the reader of their events. */
export type Framing = (reader: Reader, contentType: string | undefined, limits: SizeLimits) => Reader
