import type { Definition } from "../../client/definition.js"
import { completions } from "../../protocols/completions/protocol.js"
import type { Protocol } from "../../protocols/protocol.js"
import { MIB } from "../../protocols/request/imageLimits.js"
import { bearer } from "../../protocols/request/openAi.js"
import { carriesByEntry } from "./hosts.js"
import { type Api, isOpenAiModel, openAiProtocol } from "./openai.js"

export interface AzureSettings {
  /** The name of the deployment. */
  readonly model: string
  readonly baseModel?: string | undefined
  readonly api?: Api | undefined
  /** Selects the older form of address, which has `?api-version=`. */
  readonly apiVersion?: string | undefined
}

const IMAGES = { bytes: 20 * MIB, count: 50 }

/** An Entra token is a JWT, and goes as a bearer token also where it was given as a key. */
const keyHeader: Protocol["keyHeader"] = (key) => (/^eyJ[\w-]*\.[\w-]+\./.test(key) ? bearer(key) : { "api-key": key })

/** The portal shows a resource's bare address, and its samples have `/openai/v1` or a whole deployment's path. */
const route =
  ({ model, apiVersion }: AzureSettings): NonNullable<Definition["route"]> =>
  (base, path) => {
    const [, resource, rest] =
      /^(https?:\/\/[^/]+|.*?(?=\/openai(?:\/|$)))(?:\/openai(\/v1|\/deployments\/[^/]+)?(?:\/chat\/completions|\/responses)?)?$/.exec(
        base
      ) ?? []
    if (resource === undefined) return base + path
    const versioned = rest === undefined ? apiVersion !== undefined : rest !== "/v1"
    const ofDeployment = /^\/(chat|embeddings)/.test(path)
    const prefix = !versioned ? "/v1" : ofDeployment ? (rest ?? `/deployments/${encodeURIComponent(model)}`) : ""
    const query =
      apiVersion === undefined ? "" : `${path.includes("?") ? "&" : "?"}api-version=${encodeURIComponent(apiVersion)}`
    return `${resource}/openai${prefix}${path}${query}`
  }

export const azure = (settings: AzureSettings): Definition => ({
  name: "azure",
  vendor: isOpenAiModel(settings.baseModel ?? settings.model) ? "openai" : undefined,
  // A global standard deployment costs what OpenAI charges, and a reply names the model behind any deployment.
  vendorPrices: true,
  pricesReplies: "openai",
  keyVariables: ["AZURE_API_KEY", "AZURE_OPENAI_API_KEY"],
  addressVariables: ["AZURE_BASE_URL", "AZURE_OPENAI_ENDPOINT"],
  route: route(settings),
  batches: () => import("../../client/batch/openAi.js"),
  protocol: (model) => ({
    ...(model.vendor === "openai" || settings.api === "responses"
      ? openAiProtocol(settings.api, model, IMAGES)
      : completions({ maxTokensField: "max_completion_tokens", images: IMAGES, carries: carriesByEntry(model) })),
    keyHeader
  })
})
