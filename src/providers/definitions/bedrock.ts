import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import * as Credentials from "../../auth/Credentials.js"
import { bedrockProfile, listedBedrockProfile } from "../../catalog/hosted.js"
import { loadHostList } from "../../catalog/hostLists.js"
import type { Profile } from "../../catalog/lookup.js"
import { invoke, mantle } from "../../protocols/anthropic/clouds.js"
import { withFamilyFacts } from "../../protocols/converse/families.js"
import { converse } from "../../protocols/converse/protocol.js"
import { eventStreamFraming, signer } from "../../client/aws.js"
import type { Definition, LayerOptions } from "../../client/definition.js"
import { cloudSetting, setting } from "../../client/settings.js"

/**
 * Says where on Bedrock a model is called, and through which of its APIs.
 *
 * @since 0.1.0
 */
export interface BedrockSettings {
  /** The AWS region, such as `eu-west-1`. Default: `AWS_REGION`, then `AWS_DEFAULT_REGION`. */
  readonly region?: string | undefined
  /**
   * `runtime` is InvokeModel for Claude, with ids such as `global.anthropic.claude-sonnet-5-5` or an ARN. `mantle` is the
   * Messages API, with ids such as `anthropic.claude-sonnet-5-5`. `converse` is the Converse API, for every maker's
   * models. Default: `converse` where the id names another maker than Anthropic, and otherwise `runtime`.
   */
  readonly endpoint?: "runtime" | "mantle" | "converse" | undefined
  /**
   * Anthropic's API version, on `runtime` and `mantle`. Default: `2026-10-21` for Claude 4.7 and later, and the
   * endpoint's first version for other ids.
   */
  readonly apiVersion?: string | undefined
}

const keysInSettings = Effect.gen(function* () {
  const accessKeyId = yield* setting("AWS_ACCESS_KEY_ID")
  const secret = yield* setting("AWS_SECRET_ACCESS_KEY")
  const session = yield* setting("AWS_SESSION_TOKEN")
  if (accessKeyId === undefined || secret === undefined) return undefined
  const sessionToken = session === undefined ? undefined : Redacted.make(session)
  return Credentials.fixed({ accessKeyId, secretAccessKey: Redacted.make(secret), sessionToken })
})

const runtimeIn = (region: string): Partial<Definition> => ({
  baseUrl: `https://bedrock-runtime.${region}.amazonaws.com`,
  pathPrefix: "",
  sign: signer("bedrock", region),
  streamFraming: eventStreamFraming,
  // Models are listed by Bedrock's control plane, which has a host and a path of its own.
  forModelList: {
    baseUrl: `https://bedrock.${region}.amazonaws.com`,
    route: (base) => `${base}/foundation-models`,
    protocol: () => converse("")
  }
})

const mantleIn = (region: string): Partial<Definition> => ({
  baseUrl: `https://bedrock-mantle.${region}.api.aws/anthropic`,
  sign: signer("bedrock-mantle", region),
  forModelList: { baseUrl: `https://bedrock-mantle.${region}.api.aws/v1` }
})

/** Whether an id, alone or in an ARN, has the form `maker.model` and names another maker than Anthropic. */
const namesOtherMaker = (id: string): boolean => /(^|\/)[a-z][a-z\d-]*\.[a-z]/.test(id) && !/anthropic\./.test(id)

/** Only a program that calls another maker's model loads the list of them. */
const profilesFor = (converses: boolean, model: string, region: string): Effect.Effect<(id: string) => Profile> =>
  converses && !/anthropic\./.test(model)
    ? Effect.map(loadHostList("bedrock"), (listings) => (id) => withFamilyFacts(listedBedrockProfile(listings, id)))
    : Effect.succeed((id) => bedrockProfile(id, region))

export const bedrock = (options: BedrockSettings & Partial<Pick<LayerOptions, "model" | "baseModel">>): Definition => {
  const model = options.baseModel ?? options.model ?? ""
  const { apiVersion, endpoint = namesOtherMaker(model) ? "converse" : "runtime" } = options
  return {
    name: "bedrock",
    vendor: "anthropic",
    keyVariables: ["AWS_BEARER_TOKEN_BEDROCK"],
    otherCredentials: { variables: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", read: keysInSettings },
    protocol: () =>
      endpoint === "converse" ? converse(model) : (endpoint === "mantle" ? mantle : invoke)(model, apiVersion),
    locate: Effect.gen(function* () {
      const variables = ["AWS_REGION", "AWS_DEFAULT_REGION"]
      const region = yield* cloudSetting("bedrock", "region", { given: options.region, variables })
      return {
        ...(endpoint === "mantle" ? mantleIn : runtimeIn)(region),
        profile: yield* profilesFor(endpoint === "converse", model, region)
      }
    })
  }
}
