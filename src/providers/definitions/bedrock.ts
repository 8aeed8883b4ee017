import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import * as Credentials from "../../auth/Credentials.js"
import { bedrockProfile } from "../../catalog/hosted.js"
import { invoke, mantle } from "../../protocols/anthropic/clouds.js"
import { eventStreamFraming, signer } from "../../client/aws.js"
import type { Definition } from "../../client/definition.js"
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
   * `runtime` (the default) is InvokeModel, with ids such as `global.anthropic.claude-sonnet-5-5` or an ARN. `mantle` is
   * the Messages API, with ids such as `anthropic.claude-sonnet-5-5`.
   */
  readonly endpoint?: "runtime" | "mantle" | undefined
  /** Anthropic's API version. Default: `2026-10-21`. */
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
  streamFraming: eventStreamFraming
})

const mantleIn = (region: string): Partial<Definition> => ({
  baseUrl: `https://bedrock-mantle.${region}.api.aws/anthropic`,
  sign: signer("bedrock-mantle", region)
})

export const bedrock = ({ region, endpoint, apiVersion }: BedrockSettings): Definition => ({
  name: "bedrock",
  vendor: "anthropic",
  keyVariables: ["AWS_BEARER_TOKEN_BEDROCK"],
  otherCredentials: { variables: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", read: keysInSettings },
  protocol: () => (endpoint === "mantle" ? mantle : invoke)(apiVersion),
  locate: Effect.map(
    cloudSetting("bedrock", "region", { given: region, variables: ["AWS_REGION", "AWS_DEFAULT_REGION"] }),
    (place) => ({
      ...(endpoint === "mantle" ? mantleIn : runtimeIn)(place),
      profile: (id) => bedrockProfile(id, place)
    })
  )
})
