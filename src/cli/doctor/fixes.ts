import type { Definition } from "../../client/definition.js"
import { addressVariablesOf, keyVariablesOf } from "../../client/settings.js"
import type { Failure } from "./scenarios.js"

/** What a refusal mentions, and what mends that. The first match counts. */
const BY_WORDING: ReadonlyArray<readonly [RegExp, string]> = [
  [/--jinja/, "Start llama.cpp with --jinja."],
  [/tool-call-parser|auto-tool-choice/, "Start vLLM with --enable-auto-tool-choice and --tool-call-parser."],
  [/max_(completion_|output_)?tokens|maxOutputTokens/i, "Set entry: { maxOutputTokens } to the model's limit."],
  [/tool.?choice/i, 'Leave toolChoice out, or set reasoning: "off".'],
  [/reasoning|thinking/i, "Leave reasoning out, or name the model behind this one with baseModel."],
  [/\btools?\b|function.call/i, "Use a model that takes tools."]
]

const NO_SUCH_MODEL = /model.{0,80}(not found|not exist|unknown)|(unknown|invalid|no such) model/i

/** The option, entry or step that is most likely to mend a failure. */
export const fixFor = (error: Failure, provider: Definition): string | undefined => {
  const address = `${addressVariablesOf(provider).join(" or ")} (baseUrl)`
  switch (error._tag) {
    case "ScenarioError":
      return error.fix
    case "AuthError":
      return `Check ${keyVariablesOf(provider).join(" or ")} (apiKey), and that the key may use this model.`
    case "QuotaError":
    case "BudgetError":
      return "Add credit, or wait until the quota renews."
    case "RateLimitError":
      return "Use Policy.rateLimit and Policy.retry."
    case "ContextOverflowError":
      return "Give the server a larger window, or lower maxTokens."
    case "OutputError":
      return "Raise maxTokens if the answer was cut off. Otherwise the server ignores the schema: ask through a tool."
    case "ResponseError":
      return `Check ${address}. It ends in the version, such as /v1.`
    case "TransientError":
      if (error.message.includes("(limits.")) return 'Allow more time, as with limits: { silence: "20 minutes" }.'
      return error.status === undefined ? `Check that the server runs, and ${address}.` : "Use Policy.retry."
    case "RequestError":
      return error.status === 404 || NO_SUCH_MODEL.test(error.message)
        ? `Check the name with "switchyard list models --live -p ${provider.name}", and ${address}.`
        : BY_WORDING.find(([wording]) => wording.test(error.message))?.[1]
  }
}
