import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import { type Credential, reveal, secretsOf } from "../../auth/secrets.js"
import type { Profile } from "../../catalog/lookup.js"
import type { Definition } from "../../client/definition.js"
import { isJsonObject, isList, parseJson } from "../../internal/json.js"
import { completions } from "../../protocols/completions/protocol.js"
import { OPENAI_TOOLS } from "../../protocols/completions/providerTools.js"
import type { Protocol } from "../../protocols/protocol.js"
import { type ImageLimits, MIB } from "../../protocols/request/imageLimits.js"
import { PENALTIES } from "../../protocols/request/tuning.js"
import { responses } from "../../protocols/responses/protocol.js"

export type Api = "responses" | "completions"

export const isOpenAiModel = (id: string): boolean => /^(openai\.)?(gpt-\d|o\d)/.test(id)

const IMAGES: ImageLimits = { bytes: 26 * MIB, count: 1500, totalBytes: 500 * MIB }

/** How OpenAI's own models are called, at OpenAI and on Azure. */
export const openAiProtocol = (api: Api | undefined, model: Profile, images: ImageLimits = IMAGES): Protocol =>
  (api ?? model.api) === "completions"
    ? completions({
        maxTokensField: "max_completion_tokens",
        cacheKey: true,
        providerTools: OPENAI_TOOLS,
        freeOrder: true,
        outputWithTools: true,
        takes: ["seed", ...PENALTIES, "parallelToolCalls", "serviceTier"],
        images,
        carries: (file) => file.kind === "image" || file.url === undefined
      })
    : responses({ stateless: true, mediaInResults: true, images })

const CHATGPT_PLAN = "chatgpt.tokens.use.direct"

/** The scopes that a token says it has, where it is a JWT. */
const claimedScopes = (token: string): ReadonlyArray<unknown> => {
  const claims = parseJson(Either.getOrElse(Encoding.decodeBase64UrlString(token.split(".")[1] ?? ""), () => ""))
  const scopes = isJsonObject(claims) ? (claims.scope ?? claims.scp) : undefined
  return typeof scopes === "string" ? scopes.split(" ") : isList(scopes) ? scopes : []
}

const isChatGptPlan = (credential: Credential): boolean =>
  "token" in credential &&
  (credential.scopes ?? secretsOf(credential).map(reveal).flatMap(claimedScopes)).includes(CHATGPT_PLAN)

export const openai = (api?: Api): Definition => ({
  name: "openai",
  vendor: "openai",
  baseUrl: "https://api.openai.com/v1",
  headerVariables: { OPENAI_ORG_ID: "openai-organization", OPENAI_PROJECT_ID: "openai-project" },
  batches: () => import("../../client/batch/openAi.js"),
  protocol: (model) => openAiProtocol(api, model),
  protocolFor: (credential) =>
    isChatGptPlan(credential)
      ? responses({ stateless: true, mediaInResults: true, chatGptPlan: true, images: IMAGES })
      : undefined
})
