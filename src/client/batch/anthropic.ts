// Anthropic's Message Batches: the requests go in the body that creates the batch.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { State } from "../../core/batches.js"
import { isJsonObject, type JsonObject } from "../../internal/json.js"
import { isServerCall } from "../../protocols/anthropic/history.js"
import { decoder } from "../../protocols/anthropic/reply.js"
import { errorInReply } from "../../protocols/reply/classify.js"
import { Count, maybe, reader } from "../../protocols/reply/wire.js"
import { type BatchApi, cancelled, expired, type ResultLine } from "./api.js"

const Batch = Schema.Struct({
  id: Schema.NonEmptyString,
  processing_status: Schema.String,
  request_counts: maybe(Schema.Struct({ succeeded: Count, errored: Count, canceled: Count, expired: Count }))
})

const read = reader("a batch of Anthropic", Batch)

const stateOf = ({ processing_status: status, request_counts: counts }: typeof Batch.Type): State => {
  if (status !== "ended") return status === "canceling" ? "cancelling" : "running"
  return counts?.canceled ? "cancelled" : counts?.expired ? "expired" : "completed"
}

const pathOf = (id: string): string => `/messages/batches/${encodeURIComponent(id)}`

const outcomeOf = (result: JsonObject): Omit<ResultLine, "id"> => {
  if (result.type === "canceled") return { outcome: cancelled() }
  if (result.type === "expired") return { outcome: expired() }
  if (isJsonObject(result.message)) return { outcome: result.message }
  const body = isJsonObject(result.error) ? result.error : result
  return { outcome: errorInReply(body), requestId: typeof body.request_id === "string" ? body.request_id : undefined }
}

export const api: BatchApi = {
  maxRequests: 100_000,
  maxBytes: 256_000_000,
  decoders: { anthropic: decoder },
  opening: (id) => `{"custom_id":"${id}","params":`,
  openCalls: ({ messages }) => {
    const blocks = messages.flatMap((message) =>
      message.role === "assistant" ? message.parts.flatMap(({ opaque }) => (opaque ? [opaque] : [])) : []
    )
    const answered = new Set(blocks.map((block) => block.tool_use_id))
    return blocks.filter((block) => isServerCall(block) && !answered.has(block.id))
  },
  stage: (_, { join }) =>
    Effect.sync(() => ({
      path: "/messages/batches",
      body: join({ before: '{"requests":[', separator: ",", after: "]}" })
    })),
  pathOf,
  cancelling: (id) => ({ path: `${pathOf(id)}/cancel` }),
  readBatch: (body) => {
    const batch = read(body)
    const counts = batch.request_counts
    return {
      id: batch.id,
      state: stateOf(batch),
      succeeded: counts?.succeeded ?? undefined,
      failed: (counts?.errored ?? 0) + (counts?.canceled ?? 0) + (counts?.expired ?? 0),
      // `results_url` is not followed: behind a proxy it names Anthropic's own origin, which is not where the key belongs.
      files: [`${pathOf(batch.id)}/results`]
    }
  },
  readLine: ({ custom_id: id, result }) =>
    typeof id === "string" && isJsonObject(result) ? { id, ...outcomeOf(result) } : undefined
}
