import { complete } from "./completion.js"
import { embed, EmbeddingList, EmbeddingRequest } from "./embeddings.js"
import type { Handler } from "./endpoint.js"
import { anthropic } from "./formats/anthropic/format.js"
import type { Format } from "./formats/format.js"
import { gen } from "./formats/gen/format.js"
import { openAi } from "./formats/openai/format.js"
import { responses } from "./formats/responses/format.js"
import type { Services } from "./services.js"
import { countTokens, TokenCount } from "./tokenCount.js"

/** A path that takes POST and reaches a model. */
export interface Operation extends Pick<Format, "path" | "summary" | "schemas" | "errorBody"> {
  readonly streams: boolean
  readonly handler: (services: Services) => Handler
}

const completion = (format: Format): Operation => ({
  ...format,
  streams: true,
  handler: (services) => complete(format, services)
})

const count = (path: Format["path"], format: Format, head?: { readonly object: string }): Operation => ({
  path,
  summary: `The tokens in the prompt of a request to ${format.path}`,
  schemas: { ...format.schemas, reply: TokenCount },
  errorBody: format.errorBody,
  streams: false,
  handler: (services) => countTokens(format, services, head)
})

export const OPERATIONS: ReadonlyArray<Operation> = [
  ...[openAi, responses, anthropic, gen].map(completion),
  count("/v1/responses/input_tokens", responses, { object: "response.input_tokens" }),
  count("/v1/messages/count_tokens", anthropic),
  {
    path: "/v1/embeddings",
    summary: "The vectors of some texts, in OpenAI's format",
    schemas: { ...openAi.schemas, request: EmbeddingRequest, reply: EmbeddingList },
    errorBody: openAi.errorBody,
    streams: false,
    handler: embed
  }
]
