import * as Struct from "effect/Struct"
import { defaultMaxTokens } from "../anthropic/request.js"
import { suitsStructuredOutput } from "../anthropic/schema.js"
import type { Protocol } from "../protocol.js"
import { bearer } from "../request/openAi.js"
import { dialectOf } from "./families.js"
import { carries, IMAGE_LIMITS } from "./media.js"
import { decoder } from "./reply.js"
import { counting, encode } from "./request.js"

/** Bedrock's Converse API. `baseModel` is the model's id on Bedrock, which an ARN need not reveal. */
export const converse = (baseModel: string): Protocol => {
  const dialect = dialectOf(baseModel)
  const claude = dialect.fields === "claude"
  return {
    name: "converse",
    adapt: (model) =>
      claude || model.reasoning === undefined ? model : { ...model, reasoning: Struct.omit(model.reasoning, "budget") },
    historyRules: () => ({
      userFramed: true,
      answerAfterResults: dialect.resultsAlone,
      systemInHistory: "never",
      images: IMAGE_LIMITS,
      ...(dialect.shortIds ? { callId: /^[A-Za-z0-9]{9}$/, idLength: 9 } : { callId: /^[\w-]{1,64}$/, idLength: 24 }),
      keepsOwnIds: !dialect.shortIds,
      carries,
      carriesInResult: ({ kind }, { isError }) => dialect.inResults.includes(kind) && isError !== true
    }),
    outputMode: (schema, model, withTools) => {
      // Only Claude is known to call tools while its answer is held to a schema.
      const native = dialect.textFormat && model.noNativeOutput !== true && (claude || !withTools)
      if (native && suitsStructuredOutput(schema)) return "native"
      // Converse has no JSON mode, so in that mode only the prompt asks for JSON.
      return claude || withTools || model.forcedTool !== "never" ? "tool" : "json"
    },
    fallbackOutputMode: claude ? "tool" : "json",
    takes: () => (claude || dialect.fields === "nova" ? ["topK", "serviceTier"] : ["serviceTier"]),
    ...(claude && { defaultMaxTokens }),
    keyHeader: bearer,
    encode: (call) => encode(call, dialect),
    counting,
    decoder
  }
}
