import * as Encoding from "effect/Encoding"
import * as Struct from "effect/Struct"
import { bearer } from "../request/openAi.js"
import type { PreparedCall, Protocol, WireRequest } from "../protocol.js"
import { stringify, unlessEmpty } from "../request/serialize.js"
import { anthropic } from "./protocol.js"
import type { Platform } from "./providerTools.js"
import { counting } from "./request.js"

/** What Anthropic's own SDKs send to both clouds. */
const CLOUD_VERSION = "2026-10-21"

/** The version that every Claude takes on Bedrock's runtime endpoint. */
export const FIRST_BEDROCK_VERSION = "bedrock-2023-05-31"

/** Bedrock has the current version only for Claude 4.7 and later. An id that names no model gets the older one too. */
const takesCurrentVersion = (id: string): boolean => /claude-[a-z]+-([5-9]|4-[7-9](?!\d)|preview)/.test(id)

/** A model id as one segment of a path, spelled as those SDKs spell it. */
const segmentOf = ({ model }: PreparedCall): string =>
  encodeURIComponent(model.id).replace(/%3A|%40/g, decodeURIComponent)

/** The betas in the caller's headers. Bedrock's runtime endpoint takes them in the body. */
export const betasOf = ({ headers = {} }: PreparedCall): ReadonlyArray<string> =>
  Object.entries(headers)
    .filter(([name]) => name.toLowerCase() === "anthropic-beta")
    .flatMap(([, betas]) => betas.split(",").map((beta) => beta.trim()))

const inCloud = (
  platform: Platform,
  version: string,
  reroute: (request: WireRequest, call: PreparedCall) => WireRequest
): Protocol => {
  const messages = anthropic({ version, platform })
  return { ...messages, keyHeader: bearer, encode: (call) => reroute(messages.encode(call), call) }
}

/** Messages on Vertex AI, below the address of the publisher. */
export const rawPredict = (version = CLOUD_VERSION): Protocol => ({
  ...inCloud("vertex", version, ({ body }, call) => ({
    path: `/models/${segmentOf(call)}:${call.stream ? "streamRawPredict" : "rawPredict"}`,
    body: { ...Struct.omit(body, "model"), anthropic_version: version }
  })),
  counting: (request, { model }) => ({
    path: "/models/count-tokens:rawPredict",
    body: { model: model.id, ...counting(request).body }
  })
})

/** Messages on Bedrock's runtime endpoint. */
export const invoke = (
  id: string,
  version = takesCurrentVersion(id) ? CLOUD_VERSION : FIRST_BEDROCK_VERSION
): Protocol => ({
  ...inCloud("bedrock", version, ({ body }, call) => ({
    path: `/model/${segmentOf(call)}/${call.stream ? "invoke-with-response-stream" : "invoke"}`,
    body: {
      ...Struct.omit(body, "model", "stream"),
      anthropic_version: version,
      anthropic_beta: unlessEmpty(betasOf(call))
    }
  })),
  counting: ({ body }, call) => ({
    path: `/model/${segmentOf(call)}/count-tokens`,
    body: { input: { invokeModel: { body: Encoding.encodeBase64(stringify(body)) } } }
  })
})

/** Messages on Bedrock's Mantle endpoint, which takes them as Anthropic does. */
export const mantle = (id: string, version = takesCurrentVersion(id) ? CLOUD_VERSION : "2023-06-01"): Protocol =>
  inCloud("bedrock", version, (request) => request)
